export type Activity = "download" | "upload" | "checkout" | "evict" | "scan";

/** Where an operation stands. The totals grow while it is still finding files. */
export interface Progress {
  readonly activity: Activity;
  readonly files: number;
  readonly totalFiles: number;
  readonly bytes: number;
  readonly totalBytes: number;
  /** How many of `bytes` came from earlier versions of the files, and were not downloaded. Absent until some have. */
  readonly reusedBytes?: number | undefined;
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
  /** Called each time that the operation advances. */
  readonly onProgress?: ((progress: Progress) => void) | undefined;
}

/** One file's share of the progress. There may be a hundred thousand at a time, so it holds no closures. */
export class FileCounter {
  readonly #overall: ProgressCounter;
  readonly #file: { -readonly [Key in keyof FileProgress]: FileProgress[Key] };

  constructor(overall: ProgressCounter, file: FileProgress) {
    this.#overall = overall;
    this.#file = file;
  }

  add(bytes: number): void {
    this.moveTo(this.#file.bytes + bytes);
  }

  /** Advances by bytes that needed no transfer. A negative number takes them back. */
  reuse(bytes: number): void {
    this.#overall.countReused(bytes);
    this.add(bytes);
  }

  /** For a transfer that resumes or starts again. */
  moveTo(bytes: number): void {
    this.#move(bytes, 0);
  }

  finish(): void {
    this.#move(this.#file.size, 1);
  }

  #move(bytes: number, finished: number): void {
    const step = bytes - this.#file.bytes;
    this.#file.bytes = bytes;
    this.#overall.advance(finished, step, { ...this.#file });
  }
}

type Totals = { -readonly [Key in keyof Omit<Progress, "activity" | "file">]: Progress[Key] };

/** Adds up the files of one activity and reports each change. */
export class ProgressCounter {
  readonly #activity: Activity;
  readonly #report: OperationOptions["onProgress"];
  readonly #totals: Totals = { files: 0, totalFiles: 0, bytes: 0, totalBytes: 0 };
  #counters = 0;

  constructor(activity: Activity, report: OperationOptions["onProgress"]) {
    this.#activity = activity;
    this.#report = report;
  }

  expect(path: string, size: number): FileCounter {
    this.addToTotals(size);
    return this.nextCounter(path, size);
  }

  addToTotals(size: number): void {
    this.#totals.totalFiles++;
    this.#totals.totalBytes += size;
    this.#report?.({ activity: this.#activity, ...this.#totals });
  }

  /** For the next of the files that are in the totals. */
  nextCounter(path: string, size: number): FileCounter {
    return new FileCounter(this, { path, index: ++this.#counters, bytes: 0, size });
  }

  countReused(bytes: number): void {
    this.#totals.reusedBytes = (this.#totals.reusedBytes ?? 0) + bytes;
  }

  advance(files: number, bytes: number, file: FileProgress): void {
    this.#totals.files += files;
    this.#totals.bytes += bytes;
    this.#report?.({ activity: this.#activity, ...this.#totals, file });
  }
}
