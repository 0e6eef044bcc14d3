import { asLfsError, type LfsError } from "../base/errors.js";
import { settings } from "../config/settings.js";
import type { Context } from "../repository/context.js";
import type { Backend, Batch } from "./contract.js";
import type { Task } from "./task.js";

const PLANS_IN_FLIGHT = 4;

export interface BatcherOptions {
  readonly signal: AbortSignal;
  connect(): Promise<Backend>;
  onPlan(tasks: readonly Task[], plan: Batch): Promise<void>;
  /** Returns whether any of the tasks will be tried again. */
  onFailure(tasks: readonly Task[], error: LfsError): boolean;
}

/** Gathers tasks into batches, and asks the backend about them ahead of need. */
export class Batcher {
  readonly #context: Context;
  readonly #options: BatcherOptions;
  readonly #unplanned: Task[] = [];
  #backend: Promise<Backend> | undefined;
  #batchSize: number;
  #planning = 0;
  #flushing = false;
  /** A refusal that every further batch would meet too. */
  #refusal: LfsError | undefined;

  constructor(context: Context, options: BatcherOptions) {
    this.#context = context;
    this.#options = options;
    this.#batchSize = context.config.get(settings.batchSize);
  }

  get pending(): boolean {
    return this.#unplanned.length > 0;
  }

  /** Returns whether that has filled a batch. */
  add(task: Task): boolean {
    return this.#unplanned.push(task) === this.#batchSize;
  }

  putBack(tasks: readonly Task[]): void {
    this.#unplanned.unshift(...tasks);
  }

  /** From now on, does not wait for a batch to fill. */
  flush(): void {
    this.#flushing = true;
  }

  /** Starts on the next batch, if one is worth asking about while `ready` tasks wait for `width` places. */
  next(ready: number, width: number): Promise<void> | undefined {
    const size = this.#batchSize;
    const enoughAhead = ready + this.#planning * size >= PLANS_IN_FLIGHT * Math.max(size, width);
    const worthAsking = this.#unplanned.length >= (this.#flushing ? 1 : size);
    if (enoughAhead || !worthAsking || this.#planning >= (size > 1 ? PLANS_IN_FLIGHT : width)) return undefined;
    this.#planning++;
    return this.#plan(this.#unplanned.splice(0, size)).finally(() => this.#planning--);
  }

  async close(): Promise<void> {
    await (await this.#backend?.catch(() => undefined))?.close();
  }

  async #plan(tasks: Task[]): Promise<void> {
    let plan: Batch;
    try {
      if (this.#refusal) throw this.#refusal;
      this.#backend ??= this.#options.connect();
      const backend = await this.#backend;
      this.#batchSize = Math.min(this.#batchSize, backend.maxBatch ?? this.#batchSize);
      this.putBack(tasks.splice(this.#batchSize));
      // The largest go first, so that no long transfer is left to run alone at the end.
      tasks.sort((a, b) => b.file.size - a.file.size);
      plan = await backend.requestBatch(
        tasks.map(({ file: { oid, size } }) => ({ oid, size })),
        this.#options.signal,
      );
    } catch (error) {
      return this.#failed(tasks, asLfsError(error));
    }
    await this.#options.onPlan(tasks, plan);
  }

  #failed(tasks: readonly Task[], error: LfsError): void {
    if (error.status === 413 && tasks.length > 1) {
      this.#batchSize = Math.min(this.#batchSize, Math.ceil(tasks.length / 2));
      this.#context.trace(`tq: batch too large, trying ${this.#batchSize} objects at a time`);
      this.putBack(tasks);
      return;
    }
    const concernsTheseOnly = error.status === 413 || error.status === 422;
    // The server is not asked again, so there is nothing for later batches to wait for.
    if (!this.#options.onFailure(tasks, error) && !concernsTheseOnly)
      this.#refusal = error.reworded(error.message, { retry: undefined });
  }
}
