import * as fs from "node:fs";
import { join } from "node:path";
import { writeAll } from "../base/descriptors.js";
import { fsPath } from "../base/names.js";
import { type IndexRecord, parseIndex, writeStatus } from "../formats/index-file.js";
import { idLengthOf, objectId } from "../formats/object-id.js";
import { type Git, inputOf } from "../git/git.js";
import { listFiles } from "../git/listings.js";
import { noteGarbage } from "../platform/collector.js";
import { BLOCK_SIZE, lstatIfPresent } from "../platform/files.js";
import { createHash } from "../platform/hashes.js";
import { isFromAnotherGit, statusAsGitSeesIt } from "../platform/index-status.js";
import { type Repository, workTreeOf } from "../repository/repository.js";
import { changeIndex, swapIndex } from "./index-swap.js";
import type { FileStatus } from "./inspect-file.js";

/** A working file that has just been given the content that its index entry stands for. */
export interface Refreshed {
  /** The blob that the entry had. */
  readonly id: string;
  /** Its status when it was known to have that content. Any other shows that someone has touched it since. */
  readonly status: FileStatus | undefined;
}

/**
 * An entry that is as new as the index itself may hide a change made in the same second, so Git does not trust it. A
 * newer index would make it look trustworthy, which is only right if its file really is unchanged or visibly changed.
 */
function isSafeToAge({ layout }: Repository, root: string, record: IndexRecord): boolean {
  const path = join(root, record.path);
  const stats = lstatIfPresent(path);
  if (!stats || stats.isDirectory() || stats.size % 2 ** 32 !== record.size) return true;
  if (!stats.isFile() || stats.size > BLOCK_SIZE) return false;
  return objectId(layout.objectFormat, "blob", fs.readFileSync(fsPath(path))) === record.id;
}

function isStill(known: FileStatus | undefined, now: fs.BigIntStats): boolean {
  if (!known) return false;
  const { ino, size, mtimeMs, ctimeMs } = known;
  // Where the file system counts whole seconds, an edit soon after the write leaves both times as they were.
  if (ctimeMs % 1000 === 0 && ctimeMs - mtimeMs <= 2000) return false;
  const isSameTime = (ms: number, ns: bigint): boolean => Math.abs(Number(ns / 1000n) - ms * 1000) < 2;
  const isSameFile = Number(now.ino) === ino && Number(now.size) === size;
  return isSameFile && isSameTime(mtimeMs, now.mtimeNs) && isSameTime(ctimeMs, now.ctimeNs);
}

/** About what an exact status leaves behind, with its many big integers. */
const STATUS_GARBAGE = 3000;

/** The index with the files' new status, or undefined if only Git can do that safely. */
function patched(repository: Repository, files: ReadonlyMap<string, Refreshed>): Buffer | undefined {
  const { indexFile, objectFormat } = repository.layout;
  const root = workTreeOf(repository);
  const bytes = fs.readFileSync(fsPath(indexFile));
  const indexSecond = Math.floor(fs.statSync(fsPath(indexFile)).mtimeMs / 1000);
  const idLength = idLengthOf(objectFormat);
  const records = parseIndex(bytes, idLength);
  const checksum = (): Buffer => createHash(objectFormat).update(bytes.subarray(0, -idLength)).digest();
  const stored = bytes.subarray(-idLength);
  // index.skipHash leaves the checksum zero.
  if (!records || (stored.some(Boolean) && !stored.equals(checksum()))) return undefined;
  if (records.some((record) => isFromAnotherGit(record))) return undefined;
  for (const record of records) {
    const file = files.get(record.path);
    if (file?.id === record.id && record.stage === 0) {
      const status = fs.lstatSync(fsPath(join(root, record.path)), { bigint: true });
      noteGarbage(STATUS_GARBAGE);
      if (!isStill(file.status, status)) return undefined;
      writeStatus(bytes, record, statusAsGitSeesIt(status));
    } else if (record.mtimeSeconds >= indexSecond && !isSafeToAge(repository, root, record)) return undefined;
  }
  checksum().copy(bytes, bytes.length - idLength);
  return bytes;
}

function writePatched(repository: Repository, files: ReadonlyMap<string, Refreshed>, path: string): boolean {
  const { folders } = repository.store;
  const fd = folders.create(path);
  try {
    // The index is dated before the look at the files, so that Git distrusts one that is edited just after it.
    const second = Math.floor(fs.fstatSync(fd).mtimeMs / 1000);
    const bytes = patched(repository, files);
    if (!bytes) return false;
    writeAll(fd, bytes);
    fs.futimesSync(fd, second, second);
    return true;
  } finally {
    folders.seal(fd);
  }
}

/**
 * To Git, an entry whose cached size differs is changed, without a look at the content. Entering the same blob again
 * clears that size, so the refresh compares the content. Unlike adding the file, neither step can stage an edit.
 */
async function refreshThroughGit(git: Git, files: ReadonlyMap<string, Refreshed>): Promise<void> {
  const entries = (await listFiles(git, ["--stage", "-v"])).flatMap((record) => {
    // Any tag but H stands for a conflict, or for a flag that the new entry would lose.
    const [, entry, id, path = ""] = /^H (\d+ (\w+) 0\t(.*))$/s.exec(record) ?? [];
    return entry && files.get(path)?.id === id ? entry : [];
  });
  await git.run(["update-index", "-z", "--index-info"], { input: inputOf(entries, "\0") });
  await git.run(["update-index", "-q", "--unmerged", "--ignore-submodules", "--refresh"]);
}

/** Those of the files whose entries have another size cached, so that Git takes them for changed without a look. */
export async function pathsCachedAsPointers(
  { git, layout }: Repository,
  files: ReadonlyMap<string, Refreshed>,
): Promise<string[]> {
  const records = parseIndex(fs.readFileSync(fsPath(layout.indexFile)), idLengthOf(layout.objectFormat));
  if (!records) return git.fields(["diff-files", "--name-only", "-z"]);
  return records.flatMap(({ path, size }) => {
    const status = files.get(path)?.status;
    return status && size !== 0 && size !== status.size % 2 ** 32 ? path : [];
  });
}

/**
 * Tells the index that these files are unchanged. `git update-index` would find that out by sending each of them
 * through the clean filter, so it is the fallback, and the cached status is written directly where that is safe.
 */
export async function refreshIndex(repository: Repository, files: ReadonlyMap<string, Refreshed>): Promise<void> {
  if (files.size === 0) return;
  if (await swapIndex(repository, (path) => writePatched(repository, files, path)))
    repository.trace(`index: recorded the status of ${files.size} files`);
  else await changeIndex(repository, (git) => refreshThroughGit(git, files));
}
