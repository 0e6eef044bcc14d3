import { quoted } from "../../base/names.js";
import type { OpenOptions } from "../../repository/context.js";
import { STATE_FOLDER } from "./paths.js";

export interface OverwriteOptions {
  /** Overwrites the files that someone else wrote or edited, and saves no copies of them. */
  readonly force?: boolean | undefined;
}

export interface SavedCopy {
  /** From the output. For a folder that was replaced, the copy holds only what someone had added or edited. */
  readonly path: string;
  /** A full path, or in a bucket a URL. */
  readonly savedAs: string;
}

/** What one run has saved because it was not ours to overwrite. */
export class SavedCopies {
  /** Where they go, from the output. */
  readonly folder: string = `${STATE_FOLDER}/saved/${new Date().toISOString().replace(/[-:]/g, "")}`;
  readonly list: SavedCopy[] = [];
  readonly force: boolean;
  readonly #warn: OpenOptions["onWarning"];

  constructor({ force = false, onWarning }: OverwriteOptions & OpenOptions) {
    this.force = force;
    this.#warn = onWarning;
  }

  add(path: string, savedAs: string): void {
    this.list.push({ path, savedAs });
    this.#warn?.(`warning: ${quoted(path)} was replaced, and what it held of your own is saved in ${savedAs}`);
  }
}
