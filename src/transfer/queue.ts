import { setMaxListeners } from "node:events";
import { type Deferred, deferred } from "../base/async.js";
import { asLfsError, isExpected, type LfsError } from "../base/errors.js";
import { type OperationOptions, ProgressCounter } from "../base/progress.js";
import type { Throttle } from "../base/throttle.js";
import { settings } from "../config/settings.js";
import { type Direction, isExpired } from "../formats/batch.js";
import type { LfsFile } from "../formats/pointer.js";
import type { Context } from "../repository/context.js";
import { LINK_REFUSALS } from "./adapters/actions.js";
import { batchErrorOf, expiredActionError } from "./batch-errors.js";
import { Batcher } from "./batcher.js";
import { Concurrency } from "./concurrency.js";
import type { Adapter, Backend, Batch, Job, SpareConnections } from "./contract.js";
import type { Failure } from "./failures.js";
import { Retries } from "./retries.js";
import type { QueuedObject, ReadyObject } from "./task.js";

export interface QueueOptions extends OperationOptions {
  readonly direction: Direction;
  /** Called once, when there is first something to ask. */
  connect(): Promise<Backend>;
  /** The local side of one attempt: it gives the adapter its source or its destination. */
  perform(file: LfsFile, job: Job, adapter: Adapter): Promise<void>;
  /** Sees the objects of each batch that need a transfer, before any of them starts. It may stop the queue. */
  review?(files: readonly LfsFile[]): Promise<void>;
  /** Called once for each object, when it has arrived or has been given up. */
  onSettled?: ((file: LfsFile, error: LfsError | undefined) => void) | undefined;
  /** Called once the backend has closed, with the ids of the objects that have arrived or needed no transfer. */
  onFinished?(oids: readonly string[]): Promise<void>;
}

/**
 * Moves objects to or from one remote. A task first waits for a batch, is ready once the backend has answered for it,
 * and then runs. Batches are requested ahead of need, and a retry joins a new one, which gives it a fresh link.
 */
export class TransferQueue {
  readonly #context: Context;
  readonly #options: QueueOptions;
  readonly #progress: ProgressCounter;
  readonly #concurrency: Concurrency;
  readonly #throttle: Throttle | undefined;
  readonly #controller = new AbortController();
  readonly #onAbort = (): void => this.#crash(this.#options.signal?.reason);
  readonly #known = new Set<string>();
  readonly #batcher: Batcher;
  readonly #retries: Retries;
  readonly #ready: ReadyObject[] = [];
  readonly #failures: Failure[] = [];
  readonly #succeeded: string[] = [];
  #inFlight = 0;
  #done = 0;
  #crashed: { reason: unknown } | undefined;
  #idle: Deferred<void> | undefined;
  /** Rejects if the queue is aborted or meets a bug, for callers that wait on `onSettled`. */
  readonly broken: Deferred<never> = deferred();

  constructor(context: Context, options: QueueOptions) {
    const { config } = context;
    this.#context = context;
    this.#options = options;
    this.#progress = new ProgressCounter(options.direction, options.onProgress);
    this.#concurrency = new Concurrency(config.get(settings.concurrentTransfers));
    this.#batcher = new Batcher(context, {
      signal: this.#controller.signal,
      connect: () => options.connect(),
      taskFor: (file) => {
        const progress = this.#progress.nextCounter(file.path, file.size);
        return { file, progress, retryCauses: [], resumedAt: 0, lookedExpired: false };
      },
      onBatch: (tasks, batch) => this.#accept(tasks, batch),
      onFailure: (tasks, error) => this.#retryOrFail(tasks, error),
    });
    this.#retries = new Retries(context, (tasks) => {
      this.#batcher.putBack(tasks);
      this.#advance();
    });
    this.#throttle = context.throttle();
    setMaxListeners(0, this.#controller.signal);
    options.signal?.throwIfAborted();
    options.signal?.addEventListener("abort", this.#onAbort);
  }

  /** An object that was added before is passed over. */
  add(file: LfsFile): void {
    if (this.#known.has(file.oid)) return;
    this.#known.add(file.oid);
    this.#progress.addToTotals(file.size);
    if (this.#batcher.add(file)) this.#advance();
  }

  /** From now on, does not wait for a batch to fill. */
  flush(): void {
    this.#batcher.flush();
    this.#advance();
  }

  /** Ends what is running, and starts nothing more. */
  stop(): void {
    this.#controller.abort();
    this.#retries.cancel();
    this.#advance();
  }

  /** Waits for every object, then closes the backend. */
  async finish(): Promise<Failure[]> {
    this.#idle ??= deferred();
    this.flush();
    await this.#idle.promise;
    this.#options.signal?.removeEventListener("abort", this.#onAbort);
    await this.#batcher.close();
    await this.#options.onFinished?.(this.#succeeded.splice(0));
    if (this.#crashed) throw this.#crashed.reason;
    return this.#failures;
  }

  /** Lets `produce` add objects while the first are already moving, and finishes even if it fails. */
  async run(produce: () => Promise<void>): Promise<Failure[]> {
    await produce().catch((error) => this.#crash(error));
    return this.finish();
  }

  #crash(reason: unknown): void {
    this.#crashed ??= { reason };
    this.broken.reject(reason);
    this.stop();
  }

  #advance(): void {
    const stopped = this.#controller.signal.aborted;
    while (!stopped && !this.#retries.rateLimited && this.#inFlight < this.#concurrency.current) {
      const work = this.#batcher.next(this.#ready.length, this.#concurrency.current) ?? this.#nextTransfer();
      if (!work) break;
      this.#inFlight++;
      work
        .catch((error) => this.#controller.signal.aborted || this.#crash(error))
        .finally(() => {
          this.#inFlight--;
          this.#advance();
        });
    }
    const nothingLeft = stopped || !(this.#batcher.pending || this.#retries.pending || this.#ready.length > 0);
    if (nothingLeft && this.#inFlight === 0) this.#idle?.resolve();
  }

  #nextTransfer(): Promise<void> | undefined {
    const next = this.#ready.shift();
    return next && this.#transfer(next);
  }

  async #accept(tasks: readonly QueuedObject[], batch: Batch): Promise<void> {
    if (batch.adapter.maxConcurrency) this.#concurrency.capAt(batch.adapter.maxConcurrency);
    const accepted = this.#needingTransfer(tasks, batch);
    await this.#options.review?.(accepted.map(({ task }) => task.file));
    this.#ready.push(...accepted);
  }

  /** Settles the tasks that need no transfer or cannot have one, and returns the rest. */
  #needingTransfer(tasks: readonly QueuedObject[], { objects: answers, adapter }: Batch): ReadyObject[] {
    const byOid = new Map(answers.map((answer) => [answer.oid, answer]));
    const unrequested = answers.find(({ oid }) => !this.#known.has(oid));
    return tasks.flatMap((task) => {
      const answer = byOid.get(task.file.oid);
      const action = answer?.error ? undefined : answer?.action;
      if (answer && action)
        return { task, answer, action, adapter, cameFresh: !isExpired(action), doneBefore: this.#done };
      const error = batchErrorOf(task.file, answer, this.#options.direction, unrequested);
      if (error) this.#retryOrFail([task], error);
      else this.#settle(task, undefined);
      return [];
    });
  }

  async #transfer({ task, answer, action, adapter, cameFresh, doneBefore }: ReadyObject): Promise<void> {
    const { file, progress } = task;
    const { signal } = this.#controller;
    // A link that runs out while others are served costs no retry. Each renewal takes another's success, so they end.
    const waited = this.#done > doneBefore;
    if (waited && cameFresh && isExpired(action)) return this.#renew(task);
    const expiry = expiredActionError(action, answer, this.#options.direction, task.lookedExpired);
    if (expiry) {
      task.lookedExpired = true;
      return void this.#retryOrFail([task], expiry);
    }
    const count = (bytes: number, repeated = 0): Promise<void> | undefined => {
      progress.add(bytes - repeated);
      return this.#throttle?.take(bytes, signal);
    };
    const { oid, size } = file;
    const job = {
      oid,
      size,
      action,
      verify: answer.verify,
      inParts: answer.inParts,
      authenticated: answer.authenticated ?? false,
      signal,
      spareConnections: this.#spareConnections,
      count,
      reuse: (bytes: number) => progress.reuse(bytes),
      startAt: (offset: number) => {
        progress.moveTo(offset);
        this.#retries.resumed(task, offset);
      },
    };
    this.#concurrency.started(performance.now());
    try {
      await this.#options.perform(file, job, adapter);
    } catch (error) {
      if (signal.aborted || !isExpected(error)) throw error;
      const failure = asLfsError(error);
      progress.moveTo(0);
      if (waited && failure.retry && LINK_REFUSALS.has(failure.status)) return this.#renew(task);
      if (this.#retries.allows(task, failure)) this.#context.trace(`tq: retrying object ${oid}: ${failure.message}`);
      this.#retryOrFail([task], failure);
      return;
    }
    this.#concurrency.succeeded(size, performance.now());
    this.#done++;
    this.#settle(task, undefined);
  }

  #renew(task: QueuedObject): void {
    this.#context.trace(`tq: asking for a new link for "${task.file.oid}", which had to wait its turn`);
    this.#batcher.putBack([task]);
  }

  readonly #spareConnections: SpareConnections = {
    borrow: (count) => {
      const spare =
        this.#ready.length > 0 ? 0 : Math.max(0, Math.min(count, this.#concurrency.current - this.#inFlight));
      this.#inFlight += spare;
      return spare;
    },
    giveBack: (count) => {
      this.#inFlight -= count;
      this.#advance();
    },
  };

  /** Returns whether any of the tasks will be tried again. */
  #retryOrFail(tasks: readonly QueuedObject[], error: LfsError): boolean {
    this.#controller.signal.throwIfAborted();
    const again: QueuedObject[] = [];
    for (const task of tasks) {
      if (this.#retries.allows(task, error)) again.push(task);
      else this.#settle(task, this.#retries.giveUp(task, error));
    }
    if (again.length === 0) return false;
    if (error.code === "rate-limit" || error.code === "network" || error.status === 503)
      this.#concurrency.reduce(performance.now());
    this.#retries.schedule(again, error);
    return true;
  }

  #settle({ file, progress }: QueuedObject, error: LfsError | undefined): void {
    if (error) this.#failures.push({ ...file, error });
    else {
      this.#succeeded.push(file.oid);
      progress.finish();
    }
    this.#options.onSettled?.(file, error);
  }
}
