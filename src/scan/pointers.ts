import { awaitedLater, collect } from "../base/async.js";
import type { PathFilter } from "../formats/patterns.js";
import { type LfsFile, type ParsedPointer, POINTER_LIMIT, tryParsePointer } from "../formats/pointer.js";
import { isFileMode } from "../formats/tree.js";
import type { Git } from "../git/git.js";
import { filesWrittenBy, listCommits, type Range, smallBlobs } from "../git/history.js";
import { type Entry, treeEntries } from "../git/listings.js";
import {
  describeInBulk,
  type GitObject,
  missingGitObject,
  type ObjectInfo,
  ObjectReader,
  readInBulk,
} from "../git/objects.js";
import { prefetchBlobs, prefetchRange } from "../git/partial-clone.js";
import { walkTrees } from "./tree-walk.js";

// Which pointers a tree, an index or a stretch of history holds. A scan yields groups as Git produces them, and throws
// if any of it could not be read. Empty files name no object, and are left out.

export type PointerFile = ParsedPointer & LfsFile;
export type Scan<T = object> = AsyncGenerator<Array<T & PointerFile>>;

const isFile = ({ mode }: Entry): boolean => isFileMode(mode);
const idOf = ({ id }: Entry): string => id;
const mayBePointer = ({ size }: ObjectInfo): boolean => size > 0 && size < POINTER_LIMIT;

/** Those of the blobs whose objects are pointers, each joined with its pointer. */
function pointersIn<T extends { path: string }>(
  blobs: readonly T[],
  objects: readonly GitObject[],
): Array<T & PointerFile> {
  const files: Array<T & PointerFile> = [];
  objects.forEach(({ type, content }, i) => {
    const pointer = type === "blob" && tryParsePointer(content);
    if (pointer && pointer.size > 0) files.push(Object.assign({}, blobs[i] as T, pointer));
  });
  return files;
}

/** Those of a few entries that are pointers. Only blobs that are small enough are read. */
export async function pointersAmong<T extends Entry>(
  reader: ObjectReader,
  entries: readonly T[],
): Promise<Array<T & PointerFile>> {
  const files = entries.filter(isFile);
  const infos = await reader.describe(files.map(idOf));
  const small = files.filter(({ id }, i) => {
    const info = infos[i];
    if (!info) throw missingGitObject(id);
    return mayBePointer(info);
  });
  return pointersIn(small, await reader.readAll(small.map(idOf)));
}

/** Each entry with the size of its blob, and with its pointer if it is one. */
export async function describeEntries<T extends Entry>(
  reader: ObjectReader,
  entries: readonly T[],
): Promise<Array<T & { blobSize: number; pointer: ParsedPointer | undefined }>> {
  const ids = entries.map(({ id }) => id);
  const [infos, pointers] = await Promise.all([reader.describe(ids), pointersAmong(reader, entries)]);
  const byPath = new Map(pointers.map((pointer) => [pointer.path, pointer]));
  return entries.map((entry, i) => ({ ...entry, blobSize: infos[i]?.size ?? 0, pointer: byPath.get(entry.path) }));
}

async function* withReader<T>(git: Git, scan: (reader: ObjectReader) => AsyncGenerator<T>): AsyncGenerator<T> {
  const reader = new ObjectReader(git);
  try {
    yield* scan(reader);
  } finally {
    reader.close();
  }
}

async function* scanSmallBlobs<T extends { id: string; path: string }>(git: Git, blobs: AsyncIterable<T[]>): Scan<T> {
  for await (const [group, objects] of readInBulk(git, blobs)) yield pointersIn(group, objects);
}

/** As `pointersAmong`, for any number of files. */
function scanFiles<T extends Entry>(git: Git, files: Iterable<T[]> | AsyncIterable<T[]>): Scan<T> {
  async function* small(): AsyncGenerator<T[]> {
    for await (const [group, infos] of describeInBulk(git, files))
      yield group.filter((_, i) => mayBePointer(infos[i] as ObjectInfo));
  }
  return scanSmallBlobs(git, small());
}

export async function* scanEntries<T extends Entry>(git: Git, entries: readonly T[]): Scan<T> {
  const files = entries.filter(isFile);
  await prefetchBlobs(git, files.map(idOf));
  yield* scanFiles(git, [files]);
}

/** The wanted ones of a listing's pointers. A partial clone waits for the whole listing, to fetch its blobs together. */
async function* scanListing<T extends Entry>(git: Git, listing: AsyncGenerator<T[]>, wanted: PathFilter): Scan<T> {
  async function* files(): AsyncGenerator<T[]> {
    for await (const group of listing) yield group.filter((entry) => isFile(entry) && wanted(entry.path));
  }
  yield* git.promisor ? scanEntries(git, await collect(files())) : scanFiles(git, files());
}

/** Every pointer in one tree, under each of its paths. */
export function scanTree(git: Git, treeish: string, wanted: PathFilter = () => true): Scan<Entry> {
  return scanListing(git, treeEntries(git, treeish), wanted);
}

/** Every pointer that the range brings, once, under one of its paths. */
export async function* scanRange(git: Git, range: Range): Scan<{ id: string }> {
  await prefetchRange(git, range);
  yield* scanSmallBlobs(git, smallBlobs(git, range, POINTER_LIMIT));
}

/** Every pointer that the range brings, at least once under each path that one of its commits puts it at. */
export async function* scanRangeByPath(git: Git, range: Range): Scan {
  const pointers = new Map<string, PointerFile>();
  const commits = awaitedLater(listCommits(git, range));
  for await (const group of scanRange(git, range)) {
    for (const pointer of group) pointers.set(pointer.id, pointer);
    yield group;
  }
  yield* withReader(git, async function* (reader) {
    for await (const group of filesWrittenBy(git, await commits)) {
      const files = group.filter(({ mode, id, path }) => isFileMode(mode) && pointers.get(id)?.path !== path);
      // A copy of a file from before the range has a blob that the first walk has not seen.
      if (range.except?.length) yield await pointersAmong(reader, files);
      else
        yield files.flatMap(({ id, path }) => (pointers.has(id) ? { ...(pointers.get(id) as PointerFile), path } : []));
    }
  });
}

/** Every pointer in the trees of these commits, at least once. */
export function scanSnapshots(git: Git, commits: readonly string[], wanted?: PathFilter): Scan {
  return withReader(git, async function* (reader) {
    if (commits.length === 0) return;
    const range = { from: commits, options: ["--no-walk"] };
    // Git's own walk is faster, but gives a blob only one of its paths, which a filter cannot go by.
    if (!wanted) return yield* scanRange(git, range);
    await prefetchRange(git, range, { treesOnly: true });
    yield* scanListing(git, walkTrees(reader, commits), wanted);
  });
}

export async function oidsOf(scan: Scan, oids: Set<string> = new Set()): Promise<Set<string>> {
  for await (const group of scan) for (const { oid } of group) oids.add(oid);
  return oids;
}
