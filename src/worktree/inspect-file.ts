import { readFileSync, readlinkSync, type Stats } from "node:fs";
import { sep } from "node:path";
import { fsPath } from "../base/names.js";
import { POINTER_LIMIT, tryParsePointer } from "../formats/pointer.js";
import { BLOCK_SIZE, blocksOf, lstatIfPresent } from "../platform/files.js";
import { type Algorithm, createHash } from "../platform/hashes.js";
import { SymlinkGuard } from "./symlink-guard.js";

/** Something that a path may hold, and that can be replaced without loss. A known `size` saves reading other files. */
export type Expected =
  | "absent"
  | { readonly sha256: string; readonly size?: number | undefined }
  | { readonly sha1: string; readonly size?: number | undefined }
  /** The id of a Git blob. With `isLink`, the blob is the target of a symbolic link. */
  | { readonly blob: string; readonly isLink?: boolean }
  /** Any spelling of the pointer to this object. */
  | { readonly pointerTo: string }
  /** For a regular file that only its owner can judge, such as one that Git converts. */
  | { readonly test: (fullPath: string, status: FileStatus) => boolean | Promise<boolean> };

/** Enough to know a file again. The change time shows an edit even when the size and the time were put back. */
export type FileStatus = Pick<Stats, "ino" | "size" | "mtimeMs" | "ctimeMs" | "mode">;

/** What stood at a path when it was inspected. */
export interface FoundFile {
  readonly root: string;
  /** From the root, with forward slashes. */
  readonly path: string;
  readonly expected: readonly Expected[];
  /** "blocked" is a path that leads out of the root, or has a file or a link in the place of one of its folders. */
  readonly kind: "absent" | "file" | "link" | "folder" | "special" | "blocked";
  readonly status: FileStatus | undefined;
  /** The first of `expected` that holds. Without one, the path may hold the only copy of someone's work. */
  readonly match: Expected | undefined;
}

export interface InspectOptions {
  /** A guard for the same root, which saves looking at the folders again for each file. */
  readonly folders?: SymlinkGuard | undefined;
  /** Told of each block that is hashed. It may throw to stop the work. */
  readonly onRead?: ((bytes: number) => void) | undefined;
}

/** The whole of `Stats` would take ten times the memory. */
export function statusOfFile({ ino, size, mtimeMs, ctimeMs, mode }: FileStatus): FileStatus {
  return { ino, size, mtimeMs, ctimeMs, mode };
}

export function isSameStatus(a: FileStatus | undefined, b: FileStatus | undefined): boolean {
  return a?.ino === b?.ino && a?.size === b?.size && a?.mtimeMs === b?.mtimeMs && a?.ctimeMs === b?.ctimeMs;
}

function kindOf(stats: Stats | undefined): FoundFile["kind"] {
  if (!stats) return "absent";
  if (stats.isFile()) return "file";
  if (stats.isSymbolicLink()) return "link";
  return stats.isDirectory() ? "folder" : "special";
}

const algorithmOf = (blob: string): Algorithm => (blob.length === 40 ? "sha1" : "sha256");

function linkHolds(path: string, expected: Expected): boolean {
  if (expected === "absent" || !("blob" in expected) || !expected.isLink) return false;
  const target = readlinkSync(fsPath(path), "buffer");
  const hash = createHash(algorithmOf(expected.blob)).update(`blob ${target.length}\0`).update(target);
  return hash.digest("hex") === expected.blob;
}

/** Tests a regular file against one expectation after another, and computes each hash once. */
function contentTest(
  path: string,
  status: FileStatus,
  { onRead }: InspectOptions,
): (expected: Expected) => Promise<boolean> {
  const { size } = status;
  const digests: Record<string, string> = {};
  const digest = async (algorithm: Algorithm, header = ""): Promise<string> => {
    const known = digests[algorithm + header];
    if (known) return known;
    const hash = createHash(algorithm).update(header);
    for await (const block of size <= BLOCK_SIZE ? [readFileSync(fsPath(path))] : blocksOf(path)) {
      onRead?.(block.length);
      hash.update(block);
    }
    const hex = hash.digest("hex");
    digests[algorithm + header] = hex;
    return hex;
  };
  return async (expected) => {
    if (expected === "absent") return false;
    if ("pointerTo" in expected)
      return size < POINTER_LIMIT && tryParsePointer(readFileSync(fsPath(path)))?.oid === expected.pointerTo;
    if ("test" in expected) return expected.test(path, status);
    if ("blob" in expected) return (await digest(algorithmOf(expected.blob), `blob ${size}\0`)) === expected.blob;
    if ((expected.size ?? size) !== size) return false;
    return "sha1" in expected ? (await digest("sha1")) === expected.sha1 : (await digest("sha256")) === expected.sha256;
  };
}

/**
 * Judges what stands at a path below `root` by its content, and never through a link. Git's word would not be enough:
 * it may have been told to assume that a file is unchanged. Changes nothing; `replaceFile` takes the result.
 */
export async function inspectFile(
  root: string,
  path: string,
  expected: readonly Expected[],
  options: InspectOptions = {},
): Promise<FoundFile> {
  const fullPath = root + sep + path;
  const isBlocked = (options.folders ?? new SymlinkGuard(root)).check(path) === "blocked";
  const stats = isBlocked ? undefined : lstatIfPresent(fullPath);
  const kind = isBlocked ? "blocked" : kindOf(stats);
  const status = stats && statusOfFile(stats);
  const found = (match: Expected | undefined): FoundFile => ({ root, path, expected, kind, status, match });
  if (kind === "absent") return found(expected.find((each) => each === "absent"));
  if (kind === "link") return found(expected.find((each) => linkHolds(fullPath, each)));
  if (kind === "file" && status) {
    const holds = contentTest(fullPath, status, options);
    for (const each of expected) if (await holds(each)) return found(each);
  }
  return found(undefined);
}

/** Whether the path still holds the very file, or the absence, that was found. */
export function isUntouched({ root, path, kind, status }: FoundFile): boolean {
  // A download takes long enough for a folder to be swapped for a link, so what was seen before it does not count.
  if (new SymlinkGuard(root).check(path) === "blocked") return kind === "blocked";
  return kind !== "blocked" && isSameStatus(status, lstatIfPresent(root + sep + path));
}
