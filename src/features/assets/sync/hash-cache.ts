import type { Stats } from "node:fs";
import { asRecord } from "../../../formats/json.js";
import { RecordFile } from "../../../worktree/output-folder/record-file.js";

/** What is known about a file's content. */
export interface KnownContent {
  readonly sha256?: string | undefined;
  readonly sha1?: string | undefined;
  /** The version that it was downloaded as. */
  readonly label?: string | undefined;
}

type Line = KnownContent & { readonly stamp: string };

/** Any write changes the ctime, and no program can set it back. */
const stampOf = ({ size, ino, ctimeMs }: Stats): string => `${size} ${ino} ${ctimeMs}`;

/**
 * Remembers what has been hashed, so that an unchanged file is not read again. Losing it costs only time. It lists the
 * player's edits too, so only a line with a label shows that a file was downloaded.
 */
export class HashCache extends RecordFile<Line> {
  /** What was last recorded, and whether the file has been left alone since. */
  recall(path: string, stats: Stats): { known: KnownContent; current: boolean } {
    const line = asRecord(this.get(path)) as Line | undefined;
    return { known: line ?? {}, current: line?.stamp === stampOf(stats) };
  }

  record(path: string, stats: Stats, known: KnownContent): void {
    this.set(path, { ...known, stamp: stampOf(stats) });
  }
}
