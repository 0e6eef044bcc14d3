import { win32 } from "node:path";
import { SYSTEM, type System } from "./system-name.js";

// The layout of Git for Windows. Only its folder `cmd` is on the user's PATH, unless they chose otherwise.

const BUILD = String.raw`(?:mingw|clang|ucrt)\w+`;
const BELOW_ROOT = new RegExp(String.raw`\\(?:cmd|(?:${BUILD}\\)?bin|${BUILD}\\libexec\\git-core)$`, "i");

const rootOf = (folder: string): string => win32.normalize(folder).replace(BELOW_ROOT, "");

/** The folder with the `sh.exe` and the `ssh.exe` that belong to this `git.exe`. */
export function toolsFolder(git: string): string {
  return win32.join(rootOf(win32.dirname(git)), "usr", "bin");
}

/**
 * The folders in which Git looks for `git-lfs` whatever the user's PATH says, given `git --exec-path`. On Windows, the
 * second has the Go client, and the last, which the installer puts on the machine's PATH, has a launcher for it.
 */
export function gitsOwnFolders(execPath: string, system: System = SYSTEM): string[] {
  if (system !== "windows") return [execPath];
  const root = rootOf(execPath);
  const own = win32.normalize(execPath);
  if (root === own) return [own];
  return [own, win32.join(own, "../../bin"), win32.join(root, "usr/bin"), win32.join(root, "cmd")];
}

/** Ends a message that asks the user to change a file of Git's. */
export const CHANGING_GIT_NEEDS: string =
  SYSTEM === "windows" ? " Renaming it needs an administrator, and an upgrade of Git may bring it back." : "";
