import { awaitedLater, collect, inGroups, workingAhead } from "../base/async.js";
import type { PathFilter } from "../formats/patterns.js";
import { type LfsFile, type ParsedPointer, POINTER_LIMIT, tryParsePointer } from "../formats/pointer.js";
import { isFileMode } from "../formats/tree.js";
import type { Git } from "../git/git.js";
import { filesWrittenBy, listCommits, type Range, smallBlobs } from "../git/history.js";
import { type Entry, treeEntries } from "../git/listings.js";
import { missingGitObject, ObjectReader } from "../git/objects.js";
import { prefetchBlobs, prefetchRange } from "../git/partial-clone.js";
import { walkTrees } from "./tree-walk.js";

// Which pointers a tree, an index or a stretch of history holds. A scan yields groups as Git produces them, and throws
// if any of it could not be read. Empty files name no object, and are left out.

export type PointerFile = ParsedPointer & LfsFile;
export type Scan<T = object> = AsyncGenerator<Array<T & PointerFile>>;

const GROUP_SIZE = 500;
/** Git reads these groups while the caller works on one. */
const GROUPS_AHEAD = 2;

async function readPointers<T extends { id: string; path: string }>(
  reader: ObjectReader,
  blobs: readonly T[],
): Promise<Array<T & PointerFile>> {
  const objects = await reader.readAll(blobs.map(({ id }) => id));
  const files: Array<T & PointerFile> = [];
  objects.forEach(({ type, content }, i) => {
    const pointer = type === "blob" && tryParsePointer(content);
    if (pointer && pointer.size > 0) files.push(Object.assign({}, blobs[i] as T, pointer));
  });
  return files;
}

/** Those of the entries that are pointers. Only blobs that are small enough are read. */
export async function pointersAmong<T extends Entry>(
  reader: ObjectReader,
  entries: readonly T[],
): Promise<Array<T & PointerFile>> {
  const files = entries.filter(({ mode }) => isFileMode(mode));
  const infos = await reader.describe(files.map(({ id }) => id));
  const small = files.filter(({ id }, i) => {
    const info = infos[i];
    if (!info) throw missingGitObject(id);
    return info.size > 0 && info.size < POINTER_LIMIT;
  });
  return readPointers(reader, small);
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

async function* inSmallGroups<T>(groups: AsyncIterable<T[]>): AsyncGenerator<T[]> {
  for await (const group of groups) yield* inGroups(group, GROUP_SIZE);
}

function fileIds(entries: readonly Entry[]): string[] {
  return entries.filter(({ mode }) => isFileMode(mode)).map(({ id }) => id);
}

/** The wanted ones of a listing's pointers. A partial clone waits for the whole listing, to fetch its blobs together. */
async function* scanListing<T extends Entry>(
  git: Git,
  reader: ObjectReader,
  listing: AsyncGenerator<T[]>,
  wanted: PathFilter,
): Scan<T> {
  const isWanted = ({ path }: Entry): boolean => wanted(path);
  if (git.promisor) return yield* scanEntries(git, (await collect(listing)).filter(isWanted));
  yield* workingAhead(inSmallGroups(listing), GROUPS_AHEAD, (group) => pointersAmong(reader, group.filter(isWanted)));
}

export function scanEntries<T extends Entry>(git: Git, entries: readonly T[]): Scan<T> {
  return withReader(git, async function* (reader) {
    await prefetchBlobs(git, fileIds(entries));
    yield* workingAhead(inGroups(entries, GROUP_SIZE), GROUPS_AHEAD, (group) => pointersAmong(reader, group));
  });
}

/** Every pointer in one tree, under each of its paths. */
export function scanTree(git: Git, treeish: string, wanted: PathFilter = () => true): Scan<Entry> {
  return withReader(git, (reader) => scanListing(git, reader, treeEntries(git, treeish), wanted));
}

/** Every pointer that the range brings, once, under one of its paths. */
export function scanRange(git: Git, range: Range): Scan<{ id: string }> {
  return withReader(git, async function* (reader) {
    await prefetchRange(git, range);
    for await (const group of smallBlobs(git, range, POINTER_LIMIT)) yield await readPointers(reader, group);
  });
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
    yield* scanListing(git, reader, walkTrees(reader, commits), wanted);
  });
}

export async function oidsOf(scan: Scan, oids: Set<string> = new Set()): Promise<Set<string>> {
  for await (const group of scan) for (const { oid } of group) oids.add(oid);
  return oids;
}
