import * as fs from "node:fs";
import { join } from "node:path";
import { errnoOf, ifAllowed } from "../../../base/errors.js";
import { fsPath } from "../../../base/names.js";
import { lstatIfPresent, removeIfPresent } from "../../../platform/files.js";
import { sha256 } from "../../../platform/hashes.js";
import { rename } from "../../../platform/held-files.js";
import { temporaryName } from "../../../platform/temporary-names.js";
import { type FileHash, fileHashOf } from "../../../worktree/output-folder/file-hashes.js";
import type { Plan } from "./plan.js";

// The links are hard links. Unlike symbolic ones they need no privilege on Windows, are plain files to Git, and outlive
// the cache. They are read-only, and one that was edited all the same is left to the projects that have it.

/** Godot rewrites these in each project. */
const NEVER_SHARED = /\.(import|uid)$|(^|\/)project\.godot$/;

/** What a file system answers if it cannot have this link. */
const CANNOT_LINK = ["EXDEV", "EPERM", "ENOTSUP", "EMLINK", "EISDIR"];

function replaceByLink(file: string, target: string, temporary: string): void {
  fs.linkSync(fsPath(file), fsPath(temporary));
  try {
    rename(temporary, target);
  } finally {
    removeIfPresent(temporary);
  }
}

/** Makes the two paths one read-only file: the cache's if that is intact, and otherwise the one just unpacked. */
async function share(staged: string, hash: FileHash, shared: string, temporary: string): Promise<void> {
  const { mode } = fs.statSync(fsPath(staged));
  const isIntact = lstatIfPresent(shared)?.isFile() && (await fileHashOf(shared)) === hash;
  if (isIntact) replaceByLink(shared, staged, temporary);
  else replaceByLink(staged, shared, temporary);
  fs.chmodSync(fsPath(staged), mode & 0o555);
}

function isWritable(file: string): boolean {
  return ifAllowed(() => fs.accessSync(fsPath(file), fs.constants.W_OK) ?? true) ?? false;
}

/** Turns the unpacked files into links to those in `sharedFolder`. Resolves with a warning, if there is cause for one. */
export async function linkToCache({ unpacked, files }: Plan, sharedFolder: string): Promise<string | undefined> {
  fs.mkdirSync(fsPath(sharedFolder), { recursive: true });
  const temporary = join(unpacked, `.${temporaryName()}`);
  let linked: string | undefined;
  for (const [path, hash] of files) {
    if (hash.startsWith("link:") || NEVER_SHARED.test(path)) continue;
    linked = join(unpacked, path);
    try {
      await share(linked, hash, join(sharedFolder, sha256(path)), temporary);
    } catch (error) {
      if (!CANNOT_LINK.includes(errnoOf(error) ?? "")) throw error;
      return "the files are copied, because the output cannot have links to the cache. Both must be on one file system";
    }
  }
  if (!linked || !isWritable(linked)) return undefined;
  return "you can write to read-only files, so an edit of a linked file would show in each project that has it now";
}
