import { asLfsError, type LfsError } from "../base/errors.js";
import { settings } from "../config/settings.js";
import type { LfsFile } from "../formats/pointer.js";
import type { Context } from "../repository/context.js";
import type { Backend, Batch } from "./contract.js";
import type { QueuedObject } from "./task.js";

const BATCHES_IN_FLIGHT = 4;

export interface BatcherOptions {
  readonly signal: AbortSignal;
  connect(): Promise<Backend>;
  /** Called when a file first joins a batch. Until then it waits without a task, which takes less memory. */
  taskFor(file: LfsFile): QueuedObject;
  onBatch(tasks: readonly QueuedObject[], batch: Batch): Promise<void>;
  /** Returns whether any of the tasks will be tried again. */
  onFailure(tasks: readonly QueuedObject[], error: LfsError): boolean;
}

/** Gathers tasks into batches, and asks the backend about them ahead of need. */
export class Batcher {
  readonly #context: Context;
  readonly #options: BatcherOptions;
  readonly #files: LfsFile[] = [];
  /** They go before the files. */
  readonly #returned: QueuedObject[] = [];
  #backend: Promise<Backend> | undefined;
  #batchSize: number;
  #inFlight = 0;
  #flushing = false;
  /** A refusal that every further batch would meet too. */
  #refusal: LfsError | undefined;

  constructor(context: Context, options: BatcherOptions) {
    this.#context = context;
    this.#options = options;
    this.#batchSize = context.config.get(settings.batchSize);
  }

  get pending(): boolean {
    return this.#waiting > 0;
  }

  get #waiting(): number {
    return this.#returned.length + this.#files.length;
  }

  /** Returns whether that has filled a batch. */
  add(file: LfsFile): boolean {
    this.#files.push(file);
    return this.#waiting === this.#batchSize;
  }

  putBack(tasks: readonly QueuedObject[]): void {
    this.#returned.unshift(...tasks);
  }

  /** From now on, does not wait for a batch to fill. */
  flush(): void {
    this.#flushing = true;
  }

  /** Starts on the next batch, if one is worth asking about while `ready` tasks wait for `concurrency` places. */
  next(ready: number, concurrency: number): Promise<void> | undefined {
    const size = this.#batchSize;
    const enoughAhead = ready + this.#inFlight * size >= BATCHES_IN_FLIGHT * Math.max(size, concurrency);
    const worthAsking = this.#waiting >= (this.#flushing ? 1 : size);
    if (enoughAhead || !worthAsking || this.#inFlight >= (size > 1 ? BATCHES_IN_FLIGHT : concurrency)) return undefined;
    this.#inFlight++;
    const returned = this.#returned.splice(0, size);
    const fresh = this.#files.splice(0, size - returned.length).map((file) => this.#options.taskFor(file));
    return this.#request([...returned, ...fresh]).finally(() => this.#inFlight--);
  }

  async close(): Promise<void> {
    await (await this.#backend?.catch(() => undefined))?.close();
  }

  async #request(tasks: QueuedObject[]): Promise<void> {
    let batch: Batch;
    try {
      if (this.#refusal) throw this.#refusal;
      this.#backend ??= this.#options.connect();
      const backend = await this.#backend;
      this.#batchSize = Math.min(this.#batchSize, backend.maxBatch ?? this.#batchSize);
      this.putBack(tasks.splice(this.#batchSize));
      // The largest go first, so that no long transfer is left to run alone at the end.
      tasks.sort((a, b) => b.file.size - a.file.size);
      batch = await backend.requestBatch(
        tasks.map(({ file: { oid, size } }) => ({ oid, size })),
        this.#options.signal,
      );
    } catch (error) {
      return this.#failed(tasks, asLfsError(error));
    }
    await this.#options.onBatch(tasks, batch);
  }

  #failed(tasks: readonly QueuedObject[], error: LfsError): void {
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
