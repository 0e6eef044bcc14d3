import { rmdirSync } from "node:fs";
import { join } from "node:path";
import { errnoOf } from "../base/errors.js";
import { fsPath } from "../base/names.js";
import { listIfPresent, lstatIfPresent, removeIfPresent } from "./files.js";

/** Returns whether the folder was empty, and is now gone. */
export function removeIfEmpty(folder: string): boolean {
  try {
    rmdirSync(fsPath(folder));
    return true;
  } catch (error) {
    if (!errnoOf(error)) throw error;
    return false;
  }
}

/**
 * Removes the files below a folder that have our names, and then the folders on their way that are empty. `names` has a
 * pattern for each level, and the last is that of the files. No link below the folder is followed.
 */
export function removeNamed(folder: string, [pattern, ...below]: readonly RegExp[]): void {
  for (const name of listIfPresent(folder).filter((each) => pattern?.test(each))) {
    const path = join(folder, name);
    const stats = lstatIfPresent(path);
    if (below.length > 0 && stats?.isDirectory()) removeNamed(path, below);
    else if (below.length === 0 && stats?.isFile()) removeIfPresent(path);
  }
  removeIfEmpty(folder);
}
