import { programFile } from "../platform/this-program.js";
import { hasSpareCore, startThread } from "../platform/threads.js";
import type { WritePolicy } from "./folders.js";
import type { FastWriter } from "./pending-object.js";
import type { FileToWrite, WriteThreadSetup } from "./write-thread.js";

const [SLOTS, SLOT_SIZE] = [64, 1 << 17];
/** Starting a thread takes about as long as writing this many files. */
const WORTH_A_THREAD = 200;
const IDLE_MS = 2000;

/** Writes small downloads on another thread, because creating and renaming a file takes half as long as fetching it. */
export class ThreadedWriter implements FastWriter {
  readonly #policy: WritePolicy;
  #thread: WriteThread | undefined;
  #filesSeen = 0;

  constructor(policy: WritePolicy) {
    this.#policy = policy;
  }

  tryWrite(content: Buffer, target: string, temporaryPath: () => string): Promise<boolean> | false {
    if (content.length > SLOT_SIZE) return false;
    if (++this.#filesSeen === WORTH_A_THREAD && hasSpareCore()) this.#thread = new WriteThread(this.#policy);
    return this.#thread?.tryWrite(content, temporaryPath(), target) ?? false;
  }
}

/** It ends by itself when it has had nothing to do for a while. */
class WriteThread {
  readonly #memory = new SharedArrayBuffer(SLOTS * SLOT_SIZE);
  readonly #bytes = Buffer.from(this.#memory);
  readonly #worker: ReturnType<typeof startThread>;
  readonly #idle = setTimeout(() => this.#pending.length === 0 && this.#end(), IDLE_MS).unref();
  readonly #unsent: FileToWrite[] = [];
  readonly #pending: Array<{ readonly start: number; settle(written: boolean): void }> = [];
  /** Where the free slots begin. There are none unless the thread is running. */
  #free: number[] = [];

  constructor(policy: WritePolicy) {
    const workerData: WriteThreadSetup = { memory: this.#memory, policy };
    this.#worker = startThread(programFile("write-thread.cjs"), workerData);
    this.#worker
      .on("online", () => {
        this.#free = Array.from({ length: SLOTS }, (_, slot) => slot * SLOT_SIZE);
      })
      .on("message", (outcomes: readonly boolean[]) => this.#settle(outcomes))
      .on("error", () => {})
      .on("exit", () => {
        this.#settle(this.#pending.map(() => false));
        this.#free = [];
      })
      .unref();
  }

  tryWrite(content: Buffer, temporary: string, target: string): Promise<boolean> | false {
    const start = this.#free.pop();
    if (start === undefined) return false;
    content.copy(this.#bytes, start);
    if (this.#pending.length === 0) this.#worker.ref();
    if (this.#unsent.push({ start, length: content.length, temporary, target }) === 1)
      setImmediate(() => this.#worker.postMessage(this.#unsent.splice(0)));
    return new Promise((settle) => this.#pending.push({ start, settle }));
  }

  #settle(outcomes: readonly boolean[]): void {
    for (const [i, { start, settle }] of this.#pending.splice(0, outcomes.length).entries()) {
      this.#free.push(start);
      settle(outcomes[i] === true);
    }
    if (this.#pending.length === 0) this.#worker.unref();
    this.#idle.refresh();
  }

  #end(): void {
    this.#free = [];
    void this.#worker.terminate();
  }
}
