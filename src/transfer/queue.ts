import { setMaxListeners } from "node:events";
import { type Deferred, deferred } from "../base/async.js";
import { asLfsError, isExpected, type LfsError } from "../base/errors.js";
import { type OperationOptions, ProgressCounter } from "../base/progress.js";
import type { Throttle } from "../base/throttle.js";
import { settings } from "../config/settings.js";
import { type Direction, isExpired } from "../formats/batch.js";
import type { LfsFile } from "../formats/pointer.js";
import type { Context } from "../repository/context.js";
import { batchErrorOf, expiredActionError } from "./batch-errors.js";
import { Batcher } from "./batcher.js";
import { Concurrency } from "./concurrency.js";
import type { Adapter, Backend, Batch, Job, SpareConnections } from "./contract.js";
import type { Failure } from "./failures.js";
import { Retries } from "./retries.js";
import type { ReadyTask, Task } from "./task.js";

export interface QueueOptions extends OperationOptions {
  readonly direction: Direction;
  /** Called once, when there is first something to ask. */
  connect(): Promise<Backend>;
  /** The local side of one attempt: it gives the adapter its source or its destination. */
  perform(file: LfsFile, job: Job, adapter: Adapter): Promise<void>;
  /** Sees the objects of each plan that need a transfer, before any of them starts. It may stop the queue. */
  review?(files: readonly LfsFile[]): Promise<void>;
  /** Called once for each object, when it has arrived or has been given up. */
  onSettled?: ((file: LfsFile, error: LfsError | undefined) => void) | undefined;
  /** Called once the backend has closed, with the ids of the objects that have arrived or needed no transfer. */
  onFinished?(oids: readonly string[]): Promise<void>;
}

/**
 * Moves objects to or from one remote. A task is first unplanned, then ready once the backend has made an offer for
 * it, then running. Offers are asked for ahead of need, and a retry starts again from unplanned, with a fresh link.
 */
export class TransferQueue {
  readonly #context: Context;
  readonly #options: QueueOptions;
  readonly #meter: ProgressCounter;
  readonly #width: Concurrency;
  readonly #throttle: Throttle | undefined;
  readonly #stopper = new AbortController();
  readonly #onAbort = (): void => this.#crash(this.#options.signal?.reason);
  readonly #known = new Set<string>();
  readonly #planner: Batcher;
  readonly #retries: Retries;
  readonly #ready: ReadyTask[] = [];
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
    this.#meter = new ProgressCounter(options.direction, options.onProgress);
    this.#width = new Concurrency(config.get(settings.concurrentTransfers));
    this.#planner = new Batcher(context, {
      signal: this.#stopper.signal,
      connect: () => options.connect(),
      onPlan: (tasks, plan) => this.#accept(tasks, plan),
      onFailure: (tasks, error) => this.#retryOrFail(tasks, error),
    });
    this.#retries = new Retries(context, (tasks) => {
      this.#planner.putBack(tasks);
      this.#advance();
    });
    this.#throttle = context.throttle();
    setMaxListeners(0, this.#stopper.signal);
    options.signal?.throwIfAborted();
    options.signal?.addEventListener("abort", this.#onAbort);
  }

  /** An object that was added before is passed over. */
  add(file: LfsFile): void {
    if (this.#known.has(file.oid)) return;
    this.#known.add(file.oid);
    const gauge = this.#meter.expect(file.path, file.size);
    if (this.#planner.add({ file, progress: gauge, retryCauses: [], lookedExpired: false })) this.#advance();
  }

  /** From now on, does not wait for a batch to fill. */
  flush(): void {
    this.#planner.flush();
    this.#advance();
  }

  /** Ends what is running, and starts nothing more. */
  stop(): void {
    this.#stopper.abort();
    this.#retries.cancel();
    this.#advance();
  }

  /** Waits for every object, then closes the backend. */
  async finish(): Promise<Failure[]> {
    this.#idle ??= deferred();
    this.flush();
    await this.#idle.promise;
    this.#options.signal?.removeEventListener("abort", this.#onAbort);
    await this.#planner.close();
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
    const stopped = this.#stopper.signal.aborted;
    while (!stopped && !this.#retries.rateLimited && this.#inFlight < this.#width.current) {
      const work = this.#planner.next(this.#ready.length, this.#width.current) ?? this.#nextTransfer();
      if (!work) break;
      this.#inFlight++;
      work
        .catch((error) => this.#stopper.signal.aborted || this.#crash(error))
        .finally(() => {
          this.#inFlight--;
          this.#advance();
        });
    }
    const nothingLeft = stopped || !(this.#planner.pending || this.#retries.pending || this.#ready.length > 0);
    if (nothingLeft && this.#inFlight === 0) this.#idle?.resolve();
  }

  #nextTransfer(): Promise<void> | undefined {
    const next = this.#ready.shift();
    return next && this.#transfer(next);
  }

  async #accept(tasks: readonly Task[], plan: Batch): Promise<void> {
    if (plan.adapter.maxConcurrency) this.#width.capAt(plan.adapter.maxConcurrency);
    const accepted = this.#sortOut(tasks, plan);
    await this.#options.review?.(accepted.map(({ task }) => task.file));
    this.#ready.push(...accepted);
  }

  /** Settles the tasks that need no transfer or cannot have one, and returns the rest. */
  #sortOut(tasks: readonly Task[], { objects: offers, adapter }: Batch): ReadyTask[] {
    const byOid = new Map(offers.map((offer) => [offer.oid, offer]));
    const stranger = offers.find(({ oid }) => !this.#known.has(oid));
    return tasks.flatMap((task) => {
      const offer = byOid.get(task.file.oid);
      const action = offer?.error ? undefined : offer?.action;
      if (offer && action)
        return { task, answer: offer, action, adapter, cameFresh: !isExpired(action), doneBefore: this.#done };
      const error = batchErrorOf(task.file, offer, this.#options.direction, stranger);
      if (error) this.#retryOrFail([task], error);
      else this.#settle(task, undefined);
      return [];
    });
  }

  async #transfer({ task, answer: offer, action, adapter, cameFresh, doneBefore }: ReadyTask): Promise<void> {
    const { file, progress: gauge } = task;
    const { signal } = this.#stopper;
    // A link that runs out while others are served costs no retry. Each renewal takes another's success, so they end.
    const waited = this.#done > doneBefore;
    if (waited && cameFresh && isExpired(action)) return this.#renew(task);
    const expiry = expiredActionError(action, offer, this.#options.direction, task.lookedExpired);
    if (expiry) {
      task.lookedExpired = true;
      return void this.#retryOrFail([task], expiry);
    }
    const count = (bytes: number): Promise<void> | undefined => {
      gauge.add(bytes);
      return this.#throttle?.take(bytes, signal);
    };
    const { oid, size } = file;
    const job = {
      oid,
      size,
      action,
      verify: offer.verify,
      authenticated: offer.authenticated ?? false,
      signal,
      spareConnections: this.#lanes,
      count,
      startAt: (offset: number) => gauge.moveTo(offset),
    };
    this.#width.started(performance.now());
    try {
      await this.#options.perform(file, job, adapter);
    } catch (error) {
      if (signal.aborted || !isExpected(error)) throw error;
      const failure = asLfsError(error);
      gauge.moveTo(0);
      if (waited && failure.retry && (failure.status === 401 || failure.status === 403)) return this.#renew(task);
      if (this.#retries.allows(task, failure)) this.#context.trace(`tq: retrying object ${oid}: ${failure.message}`);
      this.#retryOrFail([task], failure);
      return;
    }
    this.#width.succeeded(size, performance.now());
    this.#done++;
    this.#settle(task, undefined);
  }

  #renew(task: Task): void {
    this.#context.trace(`tq: asking for a new link for "${task.file.oid}", which had to wait its turn`);
    this.#planner.putBack([task]);
  }

  readonly #lanes: SpareConnections = {
    borrow: (wanted) => {
      const spare = this.#ready.length > 0 ? 0 : Math.max(0, Math.min(wanted, this.#width.current - this.#inFlight));
      this.#inFlight += spare;
      return spare;
    },
    giveBack: (count) => {
      this.#inFlight -= count;
      this.#advance();
    },
  };

  /** Returns whether any of the tasks will be tried again. */
  #retryOrFail(tasks: readonly Task[], error: LfsError): boolean {
    this.#stopper.signal.throwIfAborted();
    const again: Task[] = [];
    for (const task of tasks) {
      if (this.#retries.allows(task, error)) again.push(task);
      else this.#settle(task, error);
    }
    if (again.length === 0) return false;
    if (error.code === "rate-limit" || error.code === "network" || error.status === 503)
      this.#width.reduce(performance.now());
    this.#retries.schedule(again, error);
    return true;
  }

  #settle({ file, progress: gauge }: Task, error: LfsError | undefined): void {
    if (error) this.#failures.push({ ...file, error });
    else {
      this.#succeeded.push(file.oid);
      gauge.finish();
    }
    this.#options.onSettled?.(file, error);
  }
}
