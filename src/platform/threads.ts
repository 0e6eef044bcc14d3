import type { MessagePort, Worker } from "node:worker_threads";
import { expectLongRun } from "./long-runs.js";

/** Loaded on first use, because that takes milliseconds and a small transfer starts no thread. */
const threads = (): typeof import("node:worker_threads") => process.getBuiltinModule("node:worker_threads");

/** Code that is on a thread of its own has the second core already. */
export function hasSpareCore(): boolean {
  return threads().isMainThread && process.getBuiltinModule("node:os").availableParallelism() > 1;
}

/** Runs a file of the built program on another thread, which finds `data` in `parentThread`. */
export function startThread(file: string, data: unknown): Worker {
  return new (threads().Worker)(file, {
    workerData: data,
    // The worker's streams are left unconnected, since setting up ours would make Git's pipe non-blocking.
    stdout: true,
    stderr: true,
    resourceLimits: { maxYoungGenerationSizeMb: 24 },
  });
}

/** For code that `startThread` has started. */
export function parentThread<Data>(): { port: MessagePort; data: Data } {
  expectLongRun();
  const { parentPort, workerData } = threads();
  return { port: parentPort as MessagePort, data: workerData };
}
