import type { ChildProcess } from "node:child_process";
import { LfsError } from "../base/errors.js";
import { endProcessTrees } from "./process-tree.js";

/** The programs that one operation has started, which end when it is cancelled. */
export class ProgramGroup {
  readonly signal: AbortSignal | undefined;
  readonly #running = new Set<ChildProcess>();
  readonly #onAbort = (): void => this.#end(this.signal?.reason);
  #ending: { readonly reason: unknown; readonly done: Promise<void> } | undefined;

  /** Made before the operation begins, it hears the signal first, while each program is still its children's parent. */
  constructor(signal: AbortSignal | undefined) {
    signal?.throwIfAborted();
    signal?.addEventListener("abort", this.#onAbort);
    this.signal = signal;
  }

  /** Comes before a program is started, and before its result is believed. */
  throwIfEnded(): void {
    if (this.#ending) throw this.#ending.reason;
  }

  add(child: ChildProcess): void {
    this.#running.add(child);
    child.on("close", () => this.#running.delete(child));
  }

  /** Ends what the operation has left running, lets nothing else start, and stops listening to the signal. */
  async close(): Promise<void> {
    this.signal?.removeEventListener("abort", this.#onAbort);
    this.#end(new LfsError("program", "the operation has ended"));
    await this.#ending?.done;
  }

  #end(reason: unknown): void {
    if (this.#ending) return;
    const children = [...this.#running];
    const alive = children.filter(({ exitCode, signalCode }) => exitCode === null && signalCode === null);
    const done = endProcessTrees(alive.flatMap(({ pid }) => pid ?? [])).then(() => {
      // A daemon that one of them left behind may hold the other end.
      for (const { stdin, stdout, stderr } of children) for (const pipe of [stdin, stdout, stderr]) pipe?.destroy();
    });
    this.#ending = { reason, done };
  }
}
