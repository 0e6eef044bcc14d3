import { spawnSync } from "node:child_process";
import { delimiter, dirname } from "node:path";
import { realPathIfPresent } from "../../src/platform/files.js";
import { gitsOwnFolders } from "../../src/platform/git-for-windows.js";
import { type Env, programsOnPath, shellQuote } from "../../src/platform/programs.js";

function gitFolders(onWindows: boolean, env: Env): string[] {
  const execPath = spawnSync("git", ["--exec-path"], { encoding: "utf8", env }).stdout?.trim();
  return execPath ? gitsOwnFolders(execPath, onWindows ? "windows" : "linux") : [];
}

/** What the user has yet to do before Git starts `installed`. */
export function obstacles(installed: string, onWindows: boolean, env: Env): string[] {
  const isInstalled = (path: string): boolean => realPathIfPresent(path) === realPathIfPresent(installed);
  const folder = dirname(installed);
  const putFirst = onWindows
    ? 'Put it first in Path, under "Edit environment variables for your account", and open a new terminal.'
    : `Run this, and add it to your shell's profile:\n  export PATH=${shellQuote(folder)}:"$PATH"`;
  const bundled = [...programsOnPath("git-lfs", { PATH: gitFolders(onWindows, env).join(delimiter) })];
  const onPath = [...programsOnPath("git-lfs", env)];
  const [first = ""] = onPath;

  const found: string[] = [];
  if (!onPath.some(isInstalled)) found.push(`${folder} is not on your PATH. ${putFirst}`);
  else if (!isInstalled(first)) found.push(`${first} comes before ${folder} on your PATH. ${putFirst}`);
  for (const other of bundled.filter((path) => !isInstalled(path)))
    found.push(`Git starts ${other}, which is in its own folder, whatever PATH says. Rename or remove that file.`);
  return found;
}
