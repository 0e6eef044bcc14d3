import { bun } from "./bun.js";

interface JavaScriptCore {
  /** Returns the bytes that are still in use. */
  fullGC(): number;
}

const LEAST_GARBAGE = 32 << 20;

let allowance = LEAST_GARBAGE;

/**
 * Counts a buffer that will soon be garbage. Left to itself, the executable's collector lets 150 MiB of them pile up
 * during a fast transfer, where Node's keeps up. A larger heap takes longer to collect, and so is collected less often.
 */
export function noteSpentBuffer(length: number): void {
  allowance -= length;
  if (allowance > 0 || !bun) return;
  allowance = Math.max(LEAST_GARBAGE, (process.getBuiltinModule("bun:jsc") as JavaScriptCore).fullGC());
}
