import { setMaxListeners } from "node:events";
import { type Deferred, deferred } from "../base/async.js";
import { explain, isExpected, LfsError } from "../base/errors.js";
import { type Gauge, Meter, type OperationOptions } from "../base/progress.js";
import { settings } from "../config/settings.js";
import { type Direction, isExpired, type Offer } from "../formats/batch.js";
import type { LfsFile } from "../formats/pointer.js";
import { statusFailure } from "../remote/http/failures.js";
import type { Context } from "../repository/context.js";
import type { Adapter, Backend, Job, Lanes, Plan } from "./contract.js";
import type { Failure } from "./failures.js";
import { retryDelay } from "./retries.js";
import { Throttle } from "./throttle.js";
import { Width } from "./width.js";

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
}

interface Task {
  readonly file: LfsFile;
  readonly gauge: Gauge;
  retries: number;
  lookedExpired: boolean;
}

interface ReadyTask {
  readonly task: Task;
  readonly offer: Offer;
  readonly adapter: Adapter;
}

const PLANS_IN_FLIGHT = 4;
const ANNOUNCED_WAIT_MS = 5000;

/**
 * Moves objects to or from one remote. A task is first unplanned, then ready once the backend has made an offer for
 * it, then running. Offers are asked for ahead of need, and a retry starts again from unplanned, with a fresh link.
 */
export class TransferQueue {
  readonly #context: Context;
  readonly #options: QueueOptions;
  readonly #meter: Meter;
  readonly #width: Width;
  readonly #throttle: Throttle | undefined;
  readonly #stopper = new AbortController();
  readonly #onAbort = (): void => this.#crash(this.#options.signal?.reason);
  readonly #known = new Set<string>();
  readonly #unplanned: Task[] = [];
  readonly #ready: ReadyTask[] = [];
  readonly #timers = new Set<NodeJS.Timeout>();
  readonly #failures: Failure[] = [];
  #backend: Promise<Backend> | undefined;
  #batchSize: number;
  #inFlight = 0;
  #planning = 0;
  #flushing = false;
  #pauses = 0;
  /** A refusal that every further batch would meet too. */
  #refusal: LfsError | undefined;
  #crashed: { reason: unknown } | undefined;
  #idle: Deferred<void> | undefined;
  /** Rejects if the queue is aborted or meets a bug, for callers that wait on `onSettled`. */
  readonly broken: Deferred<never> = deferred();

  constructor(context: Context, options: QueueOptions) {
    const { config } = context;
    this.#context = context;
    this.#options = options;
    this.#meter = new Meter(options.direction, options.onProgress);
    this.#width = new Width(config.get(settings.concurrentTransfers));
    this.#batchSize = config.get(settings.batchSize);
    const bandwidth = config.get(settings.maxBandwidth);
    this.#throttle = bandwidth ? new Throttle(bandwidth) : undefined;
    setMaxListeners(0, this.#stopper.signal);
    options.signal?.throwIfAborted();
    options.signal?.addEventListener("abort", this.#onAbort);
  }

  /** An object that was added before is passed over. */
  add(file: LfsFile): void {
    if (this.#known.has(file.oid)) return;
    this.#known.add(file.oid);
    this.#unplanned.push({ file, gauge: this.#meter.expect(file.path, file.size), retries: 0, lookedExpired: false });
    if (this.#unplanned.length === this.#batchSize) this.#advance();
  }

  /** From now on, does not wait for a batch to fill. */
  flush(): void {
    this.#flushing = true;
    this.#advance();
  }

  /** Ends what is running, and starts nothing more. */
  stop(): void {
    this.#stopper.abort();
    for (const timer of this.#timers) clearTimeout(timer);
    this.#timers.clear();
    this.#advance();
  }

  /** Waits for every object, then closes the backend. */
  async finish(): Promise<Failure[]> {
    this.#idle ??= deferred();
    this.flush();
    await this.#idle.promise;
    this.#options.signal?.removeEventListener("abort", this.#onAbort);
    await (await this.#backend?.catch(() => undefined))?.close();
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
    while (!stopped && this.#pauses === 0 && this.#inFlight < this.#width.current) {
      const work = this.#nextPlan() ?? this.#nextTransfer();
      if (!work) break;
      this.#inFlight++;
      work
        .catch((error) => this.#stopper.signal.aborted || this.#crash(error))
        .finally(() => {
          this.#inFlight--;
          this.#advance();
        });
    }
    const nothingLeft = stopped || this.#unplanned.length + this.#ready.length + this.#timers.size === 0;
    if (nothingLeft && this.#inFlight === 0) this.#idle?.resolve();
  }

  #nextPlan(): Promise<void> | undefined {
    const enoughAhead =
      this.#ready.length + this.#planning * this.#batchSize >=
      PLANS_IN_FLIGHT * Math.max(this.#batchSize, this.#width.current);
    const worthAsking = this.#unplanned.length >= (this.#flushing ? 1 : this.#batchSize);
    if (enoughAhead || !worthAsking || this.#planning >= (this.#batchSize > 1 ? PLANS_IN_FLIGHT : this.#width.current))
      return undefined;
    this.#planning++;
    return this.#plan(this.#unplanned.splice(0, this.#batchSize)).finally(() => this.#planning--);
  }

  #nextTransfer(): Promise<void> | undefined {
    const next = this.#ready.shift();
    return next && this.#transfer(next);
  }

  async #plan(tasks: Task[]): Promise<void> {
    let plan: Plan;
    try {
      if (this.#refusal) throw this.#refusal;
      this.#backend ??= this.#options.connect();
      const backend = await this.#backend;
      this.#batchSize = Math.min(this.#batchSize, backend.maxBatch ?? this.#batchSize);
      this.#unplanned.unshift(...tasks.splice(this.#batchSize));
      // The largest go first, so that no long transfer is left to run alone at the end.
      tasks.sort((a, b) => b.file.size - a.file.size);
      plan = await backend.plan(
        tasks.map(({ file: { oid, size } }) => ({ oid, size })),
        this.#stopper.signal,
      );
    } catch (error) {
      return this.#planFailed(tasks, explain(error));
    }
    if (plan.adapter.maxWidth) this.#width.capAt(plan.adapter.maxWidth);
    const accepted = this.#sortOut(tasks, plan);
    await this.#options.review?.(accepted.map(({ task }) => task.file));
    this.#ready.push(...accepted);
  }

  #planFailed(tasks: Task[], error: LfsError): void {
    if (error.status === 413 && tasks.length > 1) {
      this.#batchSize = Math.min(this.#batchSize, Math.ceil(tasks.length / 2));
      this.#context.trace(`tq: batch too large, trying ${this.#batchSize} objects at a time`);
      this.#unplanned.unshift(...tasks);
      return;
    }
    const concernsTheseOnly = error.status === 413 || error.status === 422;
    if (!this.#retryOrFail(tasks, error) && !concernsTheseOnly) this.#refusal = error;
  }

  /** Settles the tasks that need no transfer or cannot have one, and returns the rest. */
  #sortOut(tasks: readonly Task[], { offers, adapter }: Plan): ReadyTask[] {
    const byOid = new Map(offers.map((offer) => [offer.oid, offer]));
    const stranger = offers.find(({ oid }) => !this.#known.has(oid));
    return tasks.flatMap((task) => {
      const offer = byOid.get(task.file.oid);
      if (offer?.action && !offer.error) return { task, offer, adapter };
      const error = refusalOf(task.file, offer, this.#options.direction, stranger);
      if (error) this.#retryOrFail([task], error);
      else this.#settle(task, undefined);
      return [];
    });
  }

  async #transfer({ task, offer, adapter }: ReadyTask): Promise<void> {
    const { file, gauge } = task;
    const { signal } = this.#stopper;
    const action = offer.action as NonNullable<Offer["action"]>;
    // When a fresh link looks expired too, it is the clocks that disagree, and the link is worth a try.
    if (
      isExpired(action) &&
      !(task.lookedExpired && (action.expiresByDate || (action.expiresAt as number) > Date.now()))
    ) {
      task.lookedExpired = true;
      const message = `LFS: action "${this.#options.direction}" expires at ${new Date(action.expiresAt as number).toISOString()}`;
      this.#retryOrFail([task], new LfsError("server", message, { retry: { atMost: 4 } }));
      return;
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
      lanes: this.#lanes,
      count,
      startAt: gauge.moveTo,
    };
    this.#width.started(performance.now());
    try {
      await this.#options.perform(file, job, adapter);
    } catch (error) {
      if (signal.aborted || !isExpected(error)) throw error;
      const failure = explain(error);
      gauge.moveTo(0);
      if (retryDelay(this.#context.config, failure, task.retries) !== undefined)
        this.#context.trace(`tq: retrying object ${oid}: ${failure.message}`);
      this.#retryOrFail([task], failure);
      return;
    }
    this.#width.succeeded(size, performance.now());
    this.#settle(task, undefined);
  }

  readonly #lanes: Lanes = {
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
    const { config, trace, warn } = this.#context;
    const again: Task[] = [];
    let longest = 0;
    for (const task of tasks) {
      const delay = retryDelay(config, error, task.retries);
      if (delay === undefined) {
        this.#settle(task, error);
        continue;
      }
      const { oid, size } = task.file;
      trace(
        `tq: enqueue retry #${++task.retries} after ${(delay / 1000).toFixed(2)}s for "${oid}" (size: ${size}): ${error.message}`,
      );
      again.push(task);
      longest = Math.max(longest, delay);
    }
    if (again.length === 0) return false;

    // A rate limit is the whole queue's business, not one request's.
    const pause = error.code === "rate-limit" ? 1 : 0;
    if (pause || error.code === "network" || error.status === 503) this.#width.narrow(performance.now());
    if (pause && this.#pauses === 0 && longest >= ANNOUNCED_WAIT_MS)
      warn(`The server's rate limit was reached. Waiting ${Math.ceil(longest / 1000)} seconds.`);
    this.#pauses += pause;
    const timer = setTimeout(() => {
      this.#timers.delete(timer);
      this.#pauses -= pause;
      this.#unplanned.unshift(...again);
      this.#advance();
    }, longest);
    this.#timers.add(timer);
    return true;
  }

  #settle({ file, gauge }: Task, error: LfsError | undefined): void {
    if (error) this.#failures.push({ ...file, error });
    else gauge.finish();
    this.#options.onSettled?.(file, error);
  }
}

/** Why an object that was offered no action has failed. Undefined for an upload that the server does not need. */
function refusalOf(
  { oid }: LfsFile,
  offer: Offer | undefined,
  direction: Direction,
  stranger: Offer | undefined,
): LfsError | undefined {
  if (!offer) {
    const instead = stranger ? `. [${stranger.oid}] The server returned an unknown OID.` : "";
    return new LfsError("protocol", `the server's batch reply leaves this object out${instead}`, {
      hint: "This is a fault of the server. Try again, and tell its owner if it stays.",
    });
  }
  if (!offer.error && direction === "upload") return undefined;
  const { code, message } = offer.error ?? { code: 404, message: "The server offers no download" };
  const failure = statusFailure(code, `[${oid}] [${code}] ${message}`);
  const lost = direction === "download" && failure.code === "object-missing";
  return failure.reworded(failure.message, {
    hint: lost ? "Whoever committed the file can upload it with: git lfs push --all origin" : failure.hint,
    retry: failure.retry && { atMost: 2 },
  });
}
