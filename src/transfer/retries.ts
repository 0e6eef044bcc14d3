import type { LfsError } from "../base/errors.js";
import { settings } from "../config/settings.js";
import type { Context } from "../repository/context.js";
import type { QueuedObject } from "./task.js";

const FIRST_DELAY_MS = 250;
const ANNOUNCED_WAIT_MS = 5000;
/** A transfer that gains less than this with each attempt would take for ever. */
const LEAST_ADVANCE = 1 << 16;

const causeOf = ({ code, status, retry }: LfsError): string => `${code} ${status} ${retry?.atMost}`;

/** Decides which failed tasks get another attempt, and holds them until it is due. */
export class Retries {
  readonly #context: Context;
  readonly #onDue: (tasks: readonly QueuedObject[]) => void;
  readonly #timers = new Set<NodeJS.Timeout>();
  #pauses = 0;

  constructor(context: Context, onDue: (tasks: readonly QueuedObject[]) => void) {
    this.#context = context;
    this.#onDue = onDue;
  }

  get pending(): boolean {
    return this.#timers.size > 0;
  }

  /** A rate limit is the whole queue's business, not one request's. */
  get rateLimited(): boolean {
    return this.#pauses > 0;
  }

  allows(task: QueuedObject, error: LfsError): boolean {
    return this.#delay(task, error) !== undefined;
  }

  /** The limits are for failures in a row. A transfer that has kept more than ever before starts afresh. */
  resumed(task: QueuedObject, offset: number): void {
    if (offset < task.resumedAt + LEAST_ADVANCE) return;
    task.resumedAt = offset;
    task.retryCauses = [];
  }

  /** The failure to report for a task that `allows` has not passed. */
  giveUp({ file }: QueuedObject, error: LfsError): LfsError {
    if (!this.#asksTooLong(error)) return error;
    const { config, trace } = this.#context;
    const [asked, most] = [Math.ceil((error.retry?.afterMs ?? 0) / 1000), config.get(settings.maxRetryTime)];
    trace(`tq: refusing to retry "${file.oid}", retry after ${asked}s exceeds maximum ${most}s`);
    const hint = `The server asks for a wait of more than ${most} seconds. Try again later, or raise ${settings.maxRetryTime.key}.`;
    return error.reworded(error.message, { hint });
  }

  /** For tasks that `allows` has passed. They come back together. */
  schedule(tasks: readonly QueuedObject[], error: LfsError): void {
    const { trace, warn } = this.#context;
    let longest = 0;
    for (const task of tasks) {
      const delay = this.#delay(task, error) ?? 0;
      const number = task.retryCauses.push(causeOf(error));
      const { oid, size } = task.file;
      trace(
        `tq: enqueue retry #${number} after ${(delay / 1000).toFixed(2)}s for "${oid}" (size: ${size}): ${error.message}`,
      );
      longest = Math.max(longest, delay);
    }
    const pause = error.code === "rate-limit" ? 1 : 0;
    if (pause && !this.rateLimited && longest >= ANNOUNCED_WAIT_MS)
      warn(`The server's rate limit was reached. Waiting ${Math.ceil(longest / 1000)} seconds.`);
    this.#pauses += pause;
    const timer = setTimeout(() => {
      this.#timers.delete(timer);
      this.#pauses -= pause;
      this.#onDue(tasks);
    }, longest);
    this.#timers.add(timer);
  }

  cancel(): void {
    for (const timer of this.#timers) clearTimeout(timer);
    this.#timers.clear();
  }

  /** How long to wait before the next attempt. Undefined means giving up. */
  #delay({ retryCauses }: QueuedObject, error: LfsError): number | undefined {
    const { config } = this.#context;
    const { retry } = error;
    if (!retry || retryCauses.length >= config.get(settings.maxRetries)) return undefined;
    // A failure's own, lower limit is not used up by failures of other kinds.
    const alike = retryCauses.filter((cause) => cause === causeOf(error));
    if (alike.length >= (retry.atMost ?? Number.POSITIVE_INFINITY)) return undefined;
    if (retry.afterMs === undefined)
      return Math.min(FIRST_DELAY_MS * 2 ** retryCauses.length, config.get(settings.maxRetryDelay) * 1000);
    return this.#asksTooLong(error) ? undefined : retry.afterMs;
  }

  #asksTooLong({ retry }: LfsError): boolean {
    return (retry?.afterMs ?? 0) > this.#context.config.get(settings.maxRetryTime) * 1000;
  }
}
