import type { Gauge } from "../base/progress.js";
import type { Action, Offer } from "../formats/batch.js";
import type { LfsFile } from "../formats/pointer.js";
import type { Adapter } from "./contract.js";

/** One object's way through the queue. */
export interface Task {
  readonly file: LfsFile;
  readonly gauge: Gauge;
  /** The cause of each retry so far. */
  readonly setbacks: string[];
  lookedExpired: boolean;
}

export interface ReadyTask {
  readonly task: Task;
  readonly offer: Offer;
  readonly action: Action;
  readonly adapter: Adapter;
  /** Whether the link still looked good when it was handed out. */
  readonly cameFresh: boolean;
  /** How many transfers had succeeded by then. */
  readonly doneBefore: number;
}
