import { availableParallelism } from "node:os";
import { isMainThread, Worker } from "node:worker_threads";
import { programFile } from "../platform/this-program.js";
import type { WritePolicy } from "./folders.js";
import type { Landing, LandingSetup } from "./landing-thread.js";
import type { Lander } from "./pending-object.js";

const [SLOTS, SLOT_SIZE] = [64, 1 << 17];
/** Starting a thread takes about as long as landing this many files. */
const WORTH_A_THREAD = 200;
const IDLE_MS = 2000;

/** Lands small downloads on another thread, because creating and renaming a file takes half as long as fetching it. */
export class ThreadedLander implements Lander {
  readonly #policy: WritePolicy;
  #thread: LandingThread | undefined;
  #offered = 0;

  constructor(policy: WritePolicy) {
    this.#policy = policy;
  }

  land(content: Buffer, target: string, temporaryPath: () => string): Promise<boolean> | false {
    if (content.length > SLOT_SIZE) return false;
    // Downloads that are on a thread of their own have the second core already.
    if (++this.#offered === WORTH_A_THREAD && isMainThread && availableParallelism() > 1)
      this.#thread = new LandingThread(this.#policy);
    return this.#thread?.land(content, temporaryPath(), target) ?? false;
  }
}

/** It ends by itself when it has had nothing to do for a while. */
class LandingThread {
  readonly #memory = new SharedArrayBuffer(SLOTS * SLOT_SIZE);
  readonly #bytes = Buffer.from(this.#memory);
  readonly #worker: Worker;
  readonly #idle = setTimeout(() => this.#pending.length === 0 && this.#end(), IDLE_MS).unref();
  readonly #unsent: Landing[] = [];
  readonly #pending: Array<{ readonly start: number; settle(landed: boolean): void }> = [];
  /** Where the free slots begin. There are none unless the thread is running. */
  #free: number[] = [];

  constructor(policy: WritePolicy) {
    const workerData: LandingSetup = { memory: this.#memory, policy };
    // The worker's streams are left unconnected, since setting up ours would make Git's pipe non-blocking.
    this.#worker = new Worker(programFile("landing-thread.cjs"), { workerData, stdout: true, stderr: true });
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

  land(content: Buffer, temporary: string, target: string): Promise<boolean> | false {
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
