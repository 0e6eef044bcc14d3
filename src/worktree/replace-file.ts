import * as fs from "node:fs";
import { dirname, join, sep } from "node:path";
import { errnoOf } from "../base/errors.js";
import { decodeName, fsPath } from "../base/names.js";
import { lstatIfPresent, removeOnce } from "../platform/files.js";
import {
  mayBeHeld,
  removeTree,
  removeTreeOnce,
  renameOnce,
  renameOnceInBackground,
  retryWhileHeld,
} from "../platform/held-files.js";
import { type FoundFile, inspectFile, isUntouched } from "./inspect-file.js";
import { SymlinkGuard } from "./symlink-guard.js";

export interface ReplaceOptions {
  /**
   * What to do where the path holds nothing that was expected. The default is to refuse. `saveIn` is a folder, which is
   * made when needed, and keeps the file under its own path. A folder with something in it is never overwritten.
   */
  readonly ifDifferent?: "refuse" | "overwrite" | { readonly saveIn: string } | undefined;
  /** Renames on another thread. Only for when no long task can keep it waiting after the last look at the file. */
  readonly inBackground?: boolean | undefined;
}

export interface Replacement {
  /** False if it was refused. The path is then as it was, and the staged file is still the caller's. */
  readonly done: boolean;
  /** What the last look found. */
  readonly found: FoundFile;
  /** Where the file that differed is now. */
  readonly savedAs?: string | undefined;
}

/** A file that has changed before each of so many looks is being written. */
const LOOKS = 3;

function copyTree(from: string, to: string): void {
  const stats = fs.lstatSync(fsPath(from));
  if (stats.isSymbolicLink()) fs.symlinkSync(fs.readlinkSync(fsPath(from), "buffer"), fsPath(to));
  else if (stats.isFile())
    fs.copyFileSync(fsPath(from), fsPath(to), fs.constants.COPYFILE_FICLONE | fs.constants.COPYFILE_EXCL);
  else if (stats.isDirectory()) {
    fs.mkdirSync(fsPath(to));
    for (const name of fs.readdirSync(fsPath(from), "buffer").map(decodeName))
      copyTree(from + sep + name, to + sep + name);
  }
}

/** Copies what was found, be it a file, a link or a folder, to its own path below `folder`. Overwrites no earlier copy. */
export function saveCopy({ root, path }: FoundFile, folder: string): string {
  let copy = join(folder, path);
  for (let n = 2; lstatIfPresent(copy); n++) copy = `${join(folder, path)}.${n}`;
  fs.mkdirSync(fsPath(dirname(copy)), { recursive: true });
  try {
    copyTree(root + sep + path, copy);
  } catch (error) {
    if (errnoOf(error) !== "EEXIST") removeTree(copy);
    throw error;
  }
  return copy;
}

function mayReplace({ root, path, kind, match }: FoundFile, { ifDifferent = "refuse" }: ReplaceOptions): boolean {
  if (match) return true;
  if (kind === "blocked" || ifDifferent === "refuse") return false;
  return kind !== "folder" || ifDifferent !== "overwrite" || fs.readdirSync(fsPath(root + sep + path)).length === 0;
}

async function put(found: FoundFile, staged: string | undefined, { inBackground }: ReplaceOptions): Promise<void> {
  const { root, path, kind } = found;
  const target = root + sep + path;
  if (kind === "folder") removeTreeOnce(target);
  if (staged === undefined) return void removeOnce(target);
  if (kind === "absent") new SymlinkGuard(root).prepare(path);
  if (inBackground) await renameOnceInBackground(staged, target);
  else renameOnce(staged, target);
}

async function attemptReplacement(
  inspected: FoundFile,
  staged: string | undefined,
  options: ReplaceOptions,
): Promise<Replacement> {
  const { ifDifferent } = options;
  let found = inspected;
  for (let looks = 0; looks < LOOKS && mayReplace(found, options); looks++) {
    const mustSave = typeof ifDifferent === "object" && !found.match && found.status && isUntouched(found);
    const savedAs = mustSave ? saveCopy(found, ifDifferent.saveIn) : undefined;
    if (isUntouched(found)) {
      await put(found, staged, options).catch((error) => {
        // The file is still in its place, and the next attempt saves it as it is by then.
        if (savedAs && found.kind !== "folder" && mayBeHeld(error)) removeTree(savedAs);
        throw error;
      });
      return { done: true, found, savedAs };
    }
    found = await inspectFile(found.root, found.path, found.expected);
  }
  return { done: false, found };
}

/**
 * The one way to replace or remove a file that a user can see. It renames `staged`, a finished file or link on the same
 * file system, to the path that `inspectFile` has judged, or without `staged` removes what is there. If the path has
 * been touched since, it is judged again.
 */
export function replaceFile(
  inspected: FoundFile,
  staged: string | undefined,
  options: ReplaceOptions = {},
): Promise<Replacement> {
  // A program that holds the file may be saving it, so each attempt starts with a new look.
  return retryWhileHeld(() => attemptReplacement(inspected, staged, options));
}
