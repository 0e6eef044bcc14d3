import { removeIfPresent } from "../platform/files.js";
import { parentThread } from "../platform/threads.js";
import { Folders, type WritePolicy } from "./folders.js";

// The far side of a ThreadedWriter. It answers each list of files with whether each one worked.

export interface WriteThreadSetup {
  readonly memory: SharedArrayBuffer;
  readonly policy: WritePolicy;
}

export interface FileToWrite {
  /** Where the content is in the shared memory. */
  readonly start: number;
  readonly length: number;
  readonly temporary: string;
  readonly target: string;
}

export function serveWrites(): void {
  const { port, data } = parentThread<WriteThreadSetup>();
  const { memory, policy } = data;
  const folders = new Folders(policy);

  const tryWrite = ({ start, length, temporary, target }: FileToWrite): boolean => {
    try {
      folders.write(temporary, Buffer.from(memory, start, length));
      folders.moveInto(temporary, target);
      return true;
    } catch {
      removeIfPresent(temporary);
      return false;
    }
  };
  port.on("message", (files: readonly FileToWrite[]) => port.postMessage(files.map(tryWrite)));
}
