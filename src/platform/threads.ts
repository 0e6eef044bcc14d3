import { type MessagePort, parentPort, Worker, workerData } from "node:worker_threads";
import { programFile } from "./this-program.js";

/** Runs a file of the built program on another thread, which finds `data` in `parentThread`. */
export function startThread(name: string, data: unknown): Worker {
  return new Worker(programFile(name), {
    workerData: data,
    // The worker's streams are left unconnected, since setting up ours would make Git's pipe non-blocking.
    stdout: true,
    stderr: true,
    resourceLimits: { maxYoungGenerationSizeMb: 24 },
  });
}

/** For code that `startThread` has started. */
export function parentThread<Data>(): { port: MessagePort; data: Data } {
  return { port: parentPort as MessagePort, data: workerData };
}
