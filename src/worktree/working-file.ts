import { readFileSync, type Stats } from "node:fs";
import { sep } from "node:path";
import type { Chunks } from "../base/descriptors.js";
import { fsPath } from "../base/names.js";
import { type LfsFile, POINTER_LIMIT, type Pointer, tryParsePointer } from "../formats/pointer.js";
import { BLOCK_SIZE, lstatIfPresent } from "../platform/files.js";
import type { Repository } from "../repository/repository.js";
import { smudgeWithExtensions } from "./extensions.js";
import type { Content } from "./file-writer.js";
import type { Expected } from "./inspect-file.js";
import { SymlinkGuard } from "./symlink-guard.js";

/** The file that a pointer stands for. The store must have verified its object. */
export function contentOf(repository: Repository, pointer: Pointer, path: string): Chunks {
  return pointer.extensions?.length ? smudgeWithExtensions(repository, pointer, path) : repository.store.read(pointer);
}

/** Below this a reflink saves little. Many clones of one shared store multiply the saving. */
const WORTH_SHARING = 64 << 10;

/** What to write for a pointer whose object the store has verified. */
export function workingContent(repository: Repository, pointer: Pointer, path: string): Content {
  const plainAndLarge =
    pointer.size > (repository.store.shared ? WORTH_SHARING : BLOCK_SIZE) && !pointer.extensions?.length;
  return plainAndLarge
    ? { copyOf: repository.store.path(pointer.oid) }
    : { chunks: () => contentOf(repository, pointer, path) };
}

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
  const folders = new SymlinkGuard(root);
  return ({ path, oid }) => {
    if (folders.check(path) === "blocked") return { kind: "other" };
    const full = root + sep + path;
    const stats = lstatIfPresent(full);
    if (!stats?.isFile()) return { kind: stats ? "other" : "absent" };
    const isPointer = stats.size < POINTER_LIMIT && tryParsePointer(readFileSync(fsPath(full)))?.oid === oid;
    return { kind: isPointer ? "pointer" : "content", stats };
  };
}
