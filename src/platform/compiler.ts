import { bun } from "./bun.js";

/**
 * The executable starts out slow to compile its code, because most runs are over before that would pay, and the
 * compiler takes a core from Git. This is for a run that turns out to be long.
 */
export function expectLongRun(): void {
  bun?.unsafe.setJITPolicy?.(1);
}
