import { bun } from "./bun.js";

// The executable's collector trades memory for time, and has no setting against that. Node's keeps up by itself.

interface JavaScriptCore {
  /** Both return the bytes that are still in use. */
  fullGC(): number;
  gcAndSweep(): number;
  heapSize(): number;
}

const engine = (): JavaScriptCore => process.getBuiltinModule("bun:jsc") as JavaScriptCore;

const LEAST_GARBAGE = 32 << 20;

let allowance = LEAST_GARBAGE;

/**
 * Counts memory that will soon be garbage. During a fast transfer, 150 MiB of buffers would pile up. A larger heap takes
 * longer to collect, and so is collected less often.
 */
export function noteGarbage(length: number): void {
  allowance -= length;
  if (allowance > 0 || !bun) return;
  allowance = Math.max(LEAST_GARBAGE, engine().fullGC());
}

const LARGE_PROCESS = 256 << 20;
const GROWTH = 1.25;

let lastInUse = 0;

/** The heap may grow to several times what is in use. That saves a small process time, and costs a large one too much. */
export function collectIfLarge(): void {
  if (bun && process.memoryUsage.rss() > LARGE_PROCESS && engine().heapSize() > lastInUse * GROWTH)
    lastInUse = engine().gcAndSweep();
}
