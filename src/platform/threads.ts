import { availableParallelism } from "node:os";
import { isMainThread, type MessagePort, parentPort, Worker, workerData } from "node:worker_threads";
import { expectLongRun } from "./compiler.js";

/** Code that is on a thread of its own has the second core already. */
export function hasSpareCore(): boolean {
  return isMainThread && availableParallelism() > 1;
}

/** Runs a file of the built program on another thread, which finds `data` in `parentThread`. */
export function startThread(file: string, data: unknown): Worker {
  return new Worker(file, {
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
  return { port: parentPort as MessagePort, data: workerData };
}
