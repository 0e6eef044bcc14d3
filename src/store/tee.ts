import { closeSync, openSync } from "node:fs";
import { awaitedLater } from "../base/async.js";
import { writeAll, writeInBackground } from "../base/descriptors.js";
import { removeIfPresent } from "../platform/files.js";
import type { PartialDownload } from "./partial-downloads.js";

/** Below this, a trip to the thread pool costs more than the write. */
const WORTH_A_THREAD = 1 << 18;

/**
 * A download that is written to a second file as it comes, which saves copying it afterwards. The copy is a bonus:
 * it is given up when the download resumes, restarts or fails, and when it cannot be written.
 */
export class Tee implements PartialDownload {
  readonly #incoming: PartialDownload;
  readonly #path: string;
  readonly #onCopy: () => void;
  #fd: number | undefined;

  /** `onCopy` is called once the file is whole, and its content has been proved. */
  constructor(incoming: PartialDownload, path: string, onCopy: () => void) {
    this.#incoming = incoming;
    this.#path = path;
    this.#onCopy = onCopy;
    if (incoming.size === 0) this.#fd = openSync(path, "wx");
  }

  get size(): number {
    return this.#incoming.size;
  }

  write(chunk: Buffer): Promise<void> | undefined {
    if (this.#fd === undefined) return this.#incoming.write(chunk);
    if (chunk.length < WORTH_A_THREAD) {
      try {
        writeAll(this.#fd, chunk, this.size);
      } catch {
        this.#giveUp();
      }
      return this.#incoming.write(chunk);
    }
    const copying = awaitedLater(writeInBackground(this.#fd, chunk, this.size).catch(() => this.#giveUp()));
    return Promise.resolve(this.#incoming.write(chunk)).finally(() => copying);
  }

  restart(): Promise<void> {
    this.#giveUp();
    return this.#incoming.restart();
  }

  takeFile(path: string): Promise<void> {
    this.#giveUp();
    return this.#incoming.takeFile(path);
  }

  async commit(): Promise<void> {
    await this.#incoming.commit();
    if (this.#close()) this.#onCopy();
  }

  suspend(): Promise<void> {
    this.#giveUp();
    return this.#incoming.suspend();
  }

  #close(): boolean {
    const fd = this.#fd;
    this.#fd = undefined;
    if (fd !== undefined) closeSync(fd);
    return fd !== undefined;
  }

  #giveUp(): void {
    if (this.#close()) removeIfPresent(this.#path);
  }
}
