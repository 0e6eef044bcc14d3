import * as fs from "node:fs";
import { join } from "node:path";
import { awaitedLater } from "../base/async.js";
import { readInBackground } from "../base/descriptors.js";
import { ifAllowed, LfsError } from "../base/errors.js";
import { fsPath } from "../base/names.js";
import type { LfsObject } from "../formats/pointer.js";
import { BLOCK_SIZE, blocksOf, listIfPresent } from "../platform/files.js";
import { isOwnTemporaryName } from "../platform/temporary-names.js";
import type { Store } from "./store.js";

/** A download appends, one write at a time, and none is this long. What lies further from the end is therefore final. */
const LAG = 8 << 20;
const POLL_MS = 5;

function openDownload(store: Store, oid: string): number | undefined {
  const folder = join(store.root, "incomplete");
  const name = listIfPresent(folder).find((each) => each.startsWith(oid) && isOwnTemporaryName(each));
  return name ? ifAllowed(() => fs.openSync(fsPath(join(folder, name)), "r")) : undefined;
}

/** Whether the first `length` bytes of the open file are those of the file at `path`. Mostly it is that very file. */
async function beginsAlike(fd: number, path: string, length: number): Promise<boolean> {
  const [open, named] = [fs.fstatSync(fd, { bigint: true }), fs.statSync(fsPath(path), { bigint: true })];
  if (open.ino !== 0n && open.ino === named.ino && open.dev === named.dev) return true;
  const other = Buffer.allocUnsafeSlow(BLOCK_SIZE);
  let at = 0;
  for await (const block of blocksOf(path, 0, length)) {
    if (!block.equals(other.subarray(0, fs.readSync(fd, other, 0, block.length, at)))) return false;
    at += block.length;
  }
  return at === length;
}

/**
 * The content of an object that this process is still downloading. Nothing of it is proved before the last chunk, so
 * the reader must be able to drop all of it if this throws. `arrival` settles once the store has the object, or never will.
 */
export async function* readWhileDownloading(
  store: Store,
  { oid }: LfsObject,
  arrival: Promise<void>,
): AsyncGenerator<Buffer> {
  let isOver = false;
  awaitedLater(
    arrival.finally(() => {
      isOver = true;
    }),
  );
  const block = Buffer.allocUnsafeSlow(BLOCK_SIZE);
  let fd: number | undefined;
  let at = 0;
  try {
    while (!isOver) {
      fd ??= openDownload(store, oid);
      if (fd !== undefined && at + BLOCK_SIZE + LAG <= fs.fstatSync(fd).size) {
        const count = await readInBackground(fd, block, at);
        at += count;
        yield block.subarray(0, count);
      } else await new Promise((resolve) => setTimeout(resolve, POLL_MS));
    }
    await arrival;
    // A download that starts again does so in a new file.
    if (fd !== undefined && !(await beginsAlike(fd, store.path(oid), at))) {
      throw new LfsError("object-corrupt", "the server sent damaged content before it sent the right one", {
        hint: "The right one is here now. Finish the checkout with: git checkout --force <branch>",
      });
    }
  } finally {
    if (fd !== undefined) fs.closeSync(fd);
  }
  yield* blocksOf(store.path(oid), at);
}
