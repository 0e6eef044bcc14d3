export type Activity = "download" | "upload" | "checkout" | "evict" | "scan";

/** Where an operation stands. The totals grow while it is still finding files. */
export interface Progress {
  readonly activity: Activity;
  readonly files: number;
  readonly totalFiles: number;
  readonly bytes: number;
  readonly totalBytes: number;
  /** The file that has just advanced, if one did. */
  readonly file?: FileProgress | undefined;
}

export interface FileProgress {
  readonly path: string;
  /** Counts from 1, in the order in which files were found. */
  readonly index: number;
  readonly bytes: number;
  readonly size: number;
}

export interface OperationOptions {
  /** Stops the operation, which then rejects with the signal's reason. */
  readonly signal?: AbortSignal | undefined;
  readonly onProgress?: ((progress: Progress) => void) | undefined;
}

/** One file's share of a meter. */
export interface Gauge {
  add(bytes: number): void;
  /** For a transfer that resumes or starts again. */
  moveTo(bytes: number): void;
  finish(): void;
}

/** Adds up the files of one activity and reports each change. */
export class Meter {
  readonly #activity: Activity;
  readonly #report: OperationOptions["onProgress"];
  readonly #totals = { files: 0, totalFiles: 0, bytes: 0, totalBytes: 0 };

  constructor(activity: Activity, report: OperationOptions["onProgress"]) {
    this.#activity = activity;
    this.#report = report;
  }

  expect(path: string, size: number): Gauge {
    const totals = this.#totals;
    const index = ++totals.totalFiles;
    totals.totalBytes += size;
    this.#report?.({ activity: this.#activity, ...totals });
    let bytes = 0;
    const moveTo = (position: number): void => {
      totals.bytes += position - bytes;
      bytes = position;
      this.#report?.({ activity: this.#activity, ...totals, file: { path, index, bytes, size } });
    };
    const finish = (): void => {
      totals.files++;
      moveTo(size);
    };
    return { add: (count) => moveTo(bytes + count), moveTo, finish };
  }
}
