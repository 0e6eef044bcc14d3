import type { FileCounter } from "../base/progress.js";
import type { Action, BatchObject } from "../formats/batch.js";
import type { LfsFile } from "../formats/pointer.js";
import type { Adapter } from "./contract.js";

/** One object's way through the queue. */
export interface QueuedObject {
  readonly file: LfsFile;
  readonly progress: FileCounter;
  /** The cause of each retry since it last advanced. */
  retryCauses: string[];
  /** The offset that it had then been able to resume from. */
  resumedAt: number;
  lookedExpired: boolean;
}

export interface ReadyObject {
  readonly task: QueuedObject;
  readonly answer: BatchObject;
  readonly action: Action;
  readonly adapter: Adapter;
  /** Whether the link still looked good when it was handed out. */
  readonly cameFresh: boolean;
  /** How many transfers had succeeded by then. */
  readonly doneBefore: number;
}
