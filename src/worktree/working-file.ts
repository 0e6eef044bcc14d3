import { readFileSync, type Stats } from "node:fs";
import { sep } from "node:path";
import { fsPath } from "../base/names.js";
import { type LfsFile, POINTER_LIMIT, type Pointer, tryParsePointer } from "../formats/pointer.js";
import { lstatIfPresent } from "../platform/files.js";
import { FolderGuard } from "./folder-guard.js";
import type { Expected } from "./inspect-file.js";

/** What a pointer's working file holds. With extensions, that is what went into the first of them. */
export function smudgedContent({ oid, size, extensions: [first] = [] }: Pointer): Expected {
  return first ? { sha256: first.oid } : { sha256: oid, size };
}

/** What stands at an LFS file's path. "content" is any regular file but its own pointer, edited or not. */
export type WorkingFileState =
  | { readonly kind: "pointer" | "content"; readonly stats: Stats }
  | { readonly kind: "absent" | "other"; readonly stats?: undefined };

/** Looks at the files of one work tree, never through a link. */
export function workingFileStates(root: string): (file: LfsFile) => WorkingFileState {
  const folders = new FolderGuard(root);
  return ({ path, oid }) => {
    if (folders.check(path) === "blocked") return { kind: "other" };
    const full = root + sep + path;
    const stats = lstatIfPresent(full);
    if (!stats?.isFile()) return { kind: stats ? "other" : "absent" };
    const isPointer = stats.size < POINTER_LIMIT && tryParsePointer(readFileSync(fsPath(full)))?.oid === oid;
    return { kind: isPointer ? "pointer" : "content", stats };
  };
}
