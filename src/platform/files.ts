import * as fs from "node:fs";
import { dirname, isAbsolute, join, relative, sep } from "node:path";
import { awaitedLater } from "../base/async.js";
import { readInBackground } from "../base/descriptors.js";
import { errnoOf } from "../base/errors.js";
import { decodeName, encodeName, fsPath } from "../base/names.js";
import { rename, retryWhileHeldSync } from "./held-files.js";
import { SYSTEM } from "./system-name.js";
import { temporaryName } from "./temporary-names.js";

export const BLOCK_SIZE = 1 << 20;

function unlessAbsent<T>(call: () => T): T | undefined {
  try {
    return call();
  } catch (error) {
    if (errnoOf(error) === "ENOENT" || errnoOf(error) === "ENOTDIR") return undefined;
    throw error;
  }
}

export function statIfPresent(path: string): fs.Stats | undefined {
  return unlessAbsent(() => fs.statSync(fsPath(path), { throwIfNoEntry: false }));
}

export function lstatIfPresent(path: string): fs.Stats | undefined {
  return unlessAbsent(() => fs.lstatSync(fsPath(path), { throwIfNoEntry: false }));
}

export function readIfPresent(path: string): Buffer | undefined {
  return unlessAbsent(() => fs.readFileSync(fsPath(path)));
}

/** What one read brings, in the memory of `into`. */
export function readStart(path: string, into: Buffer): Buffer {
  const fd = fs.openSync(fsPath(path), "r");
  try {
    return into.subarray(0, fs.readSync(fd, into, 0, into.length, 0));
  } finally {
    fs.closeSync(fd);
  }
}

export function readTextIfPresent(path: string): string | undefined {
  const bytes = readIfPresent(path);
  return bytes && decodeName(bytes);
}

export function listIfPresent(folder: string): string[] {
  return unlessAbsent(() => fs.readdirSync(fsPath(folder))) ?? [];
}

export function realPathIfPresent(path: string): string | undefined {
  return unlessAbsent(() => decodeName(fs.realpathSync.native(fsPath(path), "buffer")));
}

/** One attempt of `removeIfPresent`, for a caller that must look at the file again before the next. */
export function removeOnce(path: string): boolean {
  return unlessAbsent(() => fs.unlinkSync(fsPath(path)) ?? true) ?? false;
}

/** Whether files may be made in a folder, or if there is none yet, in the nearest one above it. */
export function canWriteIn(folder: string): boolean {
  try {
    if (!statIfPresent(folder) && dirname(folder) !== folder) return canWriteIn(dirname(folder));
    fs.accessSync(fsPath(folder), fs.constants.W_OK);
    return true;
  } catch (error) {
    return !["EACCES", "EROFS", "EPERM"].includes(errnoOf(error) ?? "");
  }
}

/** Returns whether there was a file to remove. */
export function removeIfPresent(path: string): boolean {
  return retryWhileHeldSync(() => removeOnce(path));
}

/** Returns whether there was a file to rename. */
export function renameIfPresent(from: string, to: string): boolean {
  return unlessAbsent(() => rename(from, to) ?? true) ?? false;
}

/** Replaces a small file by rename. The new file keeps the old one's permissions unless `mode` is given. */
export function writeFileAtomic(path: string, content: string | Buffer, mode?: number): void {
  const temporary = join(dirname(path), `.${temporaryName()}`);
  const oldMode = mode === undefined ? statIfPresent(path)?.mode : undefined;
  try {
    fs.writeFileSync(fsPath(temporary), typeof content === "string" ? encodeName(content) : content, {
      flag: "wx",
      mode,
    });
    if (oldMode !== undefined) fs.chmodSync(fsPath(temporary), oldMode & 0o7777);
    rename(temporary, path);
  } catch (error) {
    removeIfPresent(temporary);
    throw error;
  }
}

/** Windows flushes a file only through a handle that could write to it. */
export function openForFlushing(path: string): number {
  return fs.openSync(fsPath(path), SYSTEM === "windows" ? "r+" : "r");
}

/** Some systems cannot flush a folder, and Windows cannot flush a file that is read-only or in use. */
export function cannotBeFlushed(error: unknown): boolean {
  return ["EINVAL", "EISDIR", "EPERM", "EACCES", "ENOTSUP", "EROFS", "EBUSY"].includes(errnoOf(error) ?? "");
}

/** Waits on the thread pool until a file's content, or the names in a folder, are on the disk. */
export async function flushToDisk(path: string): Promise<void> {
  let fd: number | undefined;
  try {
    fd = openForFlushing(path);
    await new Promise<void>((resolve, reject) =>
      fs.fsync(fd as number, (error) => (error ? reject(error) : resolve())),
    );
  } catch (error) {
    if (!cannotBeFlushed(error)) throw error;
  } finally {
    if (fd !== undefined) fs.closeSync(fd);
  }
}

/** A file's bytes from `start` up to `end`, read one block ahead. A block is overwritten after the next is asked for. */
export async function* blocksOf(
  path: string,
  start = 0,
  end: number = Number.POSITIVE_INFINITY,
): AsyncGenerator<Buffer> {
  const fd = fs.openSync(fsPath(path), "r");
  const stop = Math.min(end, fs.fstatSync(fd).size);
  const length = Math.max(0, Math.min(BLOCK_SIZE, stop - start));
  let [current, spare] = [Buffer.allocUnsafe(length), Buffer.allocUnsafe(stop - start > length ? length : 0)];
  const readAt = async (into: Buffer, at: number): Promise<number> =>
    at < stop ? readInBackground(fd, into.subarray(0, Math.min(length, stop - at)), at) : 0;
  let reading = readAt(current, start);
  try {
    for (let at = start, count = await reading; count > 0; count = await reading) {
      at += count;
      reading = awaitedLater(readAt(spare, at));
      yield current.subarray(0, count);
      if (spare.length > 0) [current, spare] = [spare, current];
    }
  } finally {
    await reading.catch(() => {});
    fs.closeSync(fd);
  }
}

/** `path` relative to `folder`, with forward slashes, or undefined if it lies outside. */
export function pathWithin(folder: string, path: string): string | undefined {
  const inner = relative(folder, path);
  return inner === ".." || inner.startsWith(`..${sep}`) || isAbsolute(inner) ? undefined : inner.split(sep).join("/");
}
