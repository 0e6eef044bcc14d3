import { type MessagePort, parentPort, workerData } from "node:worker_threads";
import { removeIfPresent } from "../platform/files.js";
import { Folders, type WritePolicy } from "./folders.js";

// The far side of a ThreadedLander. It answers each list of landings with whether each one worked.

export interface LandingSetup {
  readonly memory: SharedArrayBuffer;
  readonly policy: WritePolicy;
}

export interface Landing {
  /** Where the content is in the shared memory. */
  readonly start: number;
  readonly length: number;
  readonly temporary: string;
  readonly target: string;
}

export function serveLandings(): void {
  const port = parentPort as MessagePort;
  const { memory, policy } = workerData as LandingSetup;
  const folders = new Folders(policy);

  const land = ({ start, length, temporary, target }: Landing): boolean => {
    try {
      folders.write(temporary, Buffer.from(memory, start, length));
      folders.moveInto(temporary, target);
      return true;
    } catch {
      removeIfPresent(temporary);
      return false;
    }
  };
  port.on("message", (landings: readonly Landing[]) => port.postMessage(landings.map(land)));
}
