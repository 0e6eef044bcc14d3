import { delimiter, isAbsolute } from "node:path";
import type { Env } from "./programs.js";
import { SYSTEM, type System } from "./system-name.js";

/** Windows allows a folder on PATH to be in quotes. */
const isAbsoluteEntry = (folder: string): boolean => isAbsolute(folder.replace(/^"/, ""));

/** A relative folder would let a repository supply the programs that Git and the shell start for us. */
export function dropRelativeFoldersFromPath(): void {
  const folders = process.env.PATH?.split(delimiter) ?? [];
  // An empty PATH stands for the current folder as well.
  if (!folders.every(isAbsoluteEntry))
    process.env.PATH = folders.filter(isAbsoluteEntry).join(delimiter) || "/usr/bin:/bin";
}

/** PATH as the user's shell has it, without what npx, `npm run` and their like put in front for one command. */
export function shellPath(env: Env): string {
  const folders = (env.PATH ?? env.Path ?? "").split(delimiter);
  if (!env.npm_config_user_agent) return folders.join(delimiter);
  // This is the last of the folders that npm adds.
  const end = folders.findLastIndex((folder) => folder.endsWith("node-gyp-bin"));
  const isAdded = (folder: string, index: number): boolean =>
    end >= 0 ? index <= end : /node_modules[\\/]\.bin$/.test(folder) || folder === env.BERRY_BIN_FOLDER;
  return folders.filter((folder, index) => !isAdded(folder, index)).join(delimiter);
}

/** A folder as it is written in the shell's PATH. In Git Bash the colon of a drive would split it. */
export function inShellPath(folder: string, system: System = SYSTEM): string {
  if (system !== "windows") return folder;
  return folder.replace(/^([a-z]):/i, (_, drive: string) => `/${drive.toLowerCase()}`).replaceAll("\\", "/");
}

/** How to make a change of PATH last. */
export const KEEP_ON_PATH: string =
  SYSTEM === "windows"
    ? 'The command is for Git Bash. To make it last, put the folder first in Path, under "Edit environment variables for your account".'
    : "Put the command in your shell's profile as well.";
