import type { Chunks } from "../../../base/descriptors.js";

/** One member of an archive. Nothing in it is trusted. */
export interface ArchiveEntry {
  readonly path: string;
  readonly kind: "file" | "folder" | "symbolic link" | "hard link" | "special file";
  /** A reader never yields more than this. */
  readonly size: number;
  readonly executable: boolean;
  /** Where a link leads. */
  readonly target: string;
  content(): Promise<Chunks>;
}

/** Yields the members in order. Each is usable until the next is asked for. */
export type ArchiveReader = (file: string) => AsyncGenerator<ArchiveEntry>;
