import { bun } from "./bun.js";
import { collectIfLarge } from "./collector.js";

const WATCH_MS = 200;

/**
 * The executable starts out slow to compile its code, because most runs are over before that would pay, and the
 * compiler takes a core from Git. This is for a run that turns out to be long, whose memory is then watched too.
 */
export function expectLongRun(): void {
  if (!bun) return;
  bun.unsafe.setJITPolicy?.(1);
  setInterval(collectIfLarge, WATCH_MS).unref();
}
