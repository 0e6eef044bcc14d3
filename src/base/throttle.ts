const BURST_MS = 50;

/** Holds any number of transfers to one rate together. */
export class Throttle {
  readonly #bytesPerMs: number;
  /** When everything that has been counted would have been through at that rate. */
  #paidUntil = 0;

  constructor(bytesPerSecond: number) {
    this.#bytesPerMs = bytesPerSecond / 1000;
  }

  take(bytes: number, signal: AbortSignal): Promise<void> | undefined {
    const now = performance.now();
    this.#paidUntil = Math.max(this.#paidUntil, now) + bytes / this.#bytesPerMs;
    const wait = this.#paidUntil - now - BURST_MS;
    if (wait <= 0) return undefined;
    return process.getBuiltinModule("node:timers/promises").setTimeout(wait, undefined, { signal });
  }
}
