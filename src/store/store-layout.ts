import type { Folders } from "./folders.js";

/** What the parts of a `Store` need to know of it. */
export interface StoreLayout {
  readonly home: string;
  readonly objectsDir: string;
  readonly prunedDir: string;
  readonly setAsideDirs: readonly string[];
  readonly folders: Folders;
  list(folder?: string): Promise<string[]>;
  temporaryPath(): string;
}
