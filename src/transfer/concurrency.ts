const START = 8;
const MOST = 64;
/** What a request is worth in bytes, so that many small files and a few large ones can be compared. */
const REQUEST_WEIGHT = 1 << 16;

/**
 * How many requests may be in flight. Unless the user has fixed the number, it doubles whenever a round of transfers
 * was clearly faster than any before it, and halves when the server or the network complains.
 */
export class Concurrency {
  #current: number;
  #ceiling: number;
  readonly #fixed: boolean;
  #bestRate = 0;
  #reducedAt = Number.NEGATIVE_INFINITY;
  #round: { readonly began: number; transfers: number; work: number } | undefined;

  constructor(configured: number | undefined) {
    this.#fixed = configured !== undefined;
    this.#current = configured ?? START;
    this.#ceiling = configured ?? MOST;
  }

  get current(): number {
    return this.#current;
  }

  /** For an adapter that can do only so much at once. */
  capAt(most: number): void {
    this.#ceiling = Math.min(this.#ceiling, most);
    this.#current = Math.min(this.#current, most);
  }

  started(now: number): void {
    this.#round ??= { began: now, transfers: 0, work: 0 };
  }

  succeeded(bytes: number, now: number): void {
    const round = this.#round;
    if (!round) return;
    round.work += bytes + REQUEST_WEIGHT;
    if (++round.transfers < this.#current || now - round.began < 20) return;
    const rate = round.work / (now - round.began);
    const recovering = this.#fixed || this.#current < START;
    if (recovering) this.#current = Math.min(this.#ceiling, this.#current + 1);
    else if (rate > this.#bestRate * 1.15) this.#current = Math.min(this.#ceiling, this.#current * 2);
    this.#bestRate = Math.max(this.#bestRate, rate);
    this.#round = { began: now, transfers: 0, work: 0 };
  }

  /** Failures that come together have one cause, and count once. */
  reduce(now: number): void {
    if (now - this.#reducedAt < 1000) return;
    this.#reducedAt = now;
    this.#current = Math.ceil(this.#current / 2);
    this.#round = undefined;
  }
}
