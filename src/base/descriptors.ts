import { read, readSync, write, writeSync } from "node:fs";
import { errnoOf } from "./errors.js";

// Reads and writes on bare descriptors. The streams behind process.stdin and process.stdout take milliseconds to set
// up, which the filter would pay on every `git add`.

export const STDIN = 0;
export const STDOUT = 1;
export const STDERR = 2;

/** Chunks of bytes. A chunk may be overwritten once the next one is asked for. */
export type Chunks = Iterable<Buffer> | AsyncIterable<Buffer>;

/** Takes a chunk, which is the taker's only until it returns or its promise settles. */
export type Sink = (chunk: Buffer) => Promise<void> | undefined;

/** Another process may have left a shared pipe or terminal in non-blocking mode. */
function blocking(call: () => number): number {
  for (;;) {
    try {
      return call();
    } catch (error) {
      if (errnoOf(error) !== "EAGAIN") throw error;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1);
    }
  }
}

export function readSome(fd: number, into: Buffer, offset: number): number {
  return blocking(() => readSync(fd, into, offset, into.length - offset, null));
}

export function writeAll(fd: number, bytes: Buffer, position?: number): void {
  for (let done = 0; done < bytes.length; ) {
    done += blocking(() =>
      writeSync(fd, bytes, done, bytes.length - done, position === undefined ? null : position + done),
    );
  }
}

/** Reads on the thread pool. Without a position it reads from where the descriptor stands. */
export function readInBackground(fd: number, into: Buffer, position: number | null): Promise<number> {
  return new Promise((resolve, reject) => {
    read(fd, into, 0, into.length, position, (error, count) => (error ? reject(error) : resolve(count)));
  });
}

export async function writeInBackground(fd: number, bytes: Buffer, position: number): Promise<void> {
  for (let done = 0; done < bytes.length; ) {
    done += await new Promise<number>((resolve, reject) => {
      write(fd, bytes, done, bytes.length - done, position + done, (error, count) =>
        error ? reject(error) : resolve(count),
      );
    });
  }
}

export function* chunksOf(fd: number): Generator<Buffer> {
  const buffer = Buffer.allocUnsafeSlow(1 << 18);
  for (let count = readSome(fd, buffer, 0); count > 0; count = readSome(fd, buffer, 0)) yield buffer.subarray(0, count);
}

export function readToEnd(fd: number): Buffer {
  return Buffer.concat(Array.from(chunksOf(fd), (chunk) => Buffer.from(chunk)));
}

/** Gives each chunk to `sink`. Where neither has to wait it takes no promises, of which a small file would need a dozen. */
export async function pour(chunks: Chunks, sink: Sink): Promise<void> {
  if (Symbol.asyncIterator in chunks) for await (const chunk of chunks) await sink(chunk);
  else {
    for (const chunk of chunks) {
      const pending = sink(chunk);
      if (pending) await pending;
    }
  }
}
