import * as fs from "node:fs";
import { basename, dirname, sep } from "node:path";
import { writeAll } from "../base/descriptors.js";
import { fsPath } from "../base/names.js";
import { removeTree, rename } from "../platform/held-files.js";
import type { FastWriter } from "./pending-object.js";
import type { Store } from "./store.js";

/** A command that stores fewer objects than this would only pay for the last prepared file, which is never used. */
const WORTH_PREPARING = 16;

/**
 * An empty file in a folder of its own, made ahead of the object that it will hold. Creating those two is most of the
 * cost of storing a small object, and can be done while Git is busy. What is left for Git to wait for is a write and
 * the renames: of the file, and of the folder if the object is the first of its prefix.
 */
export class PreparedFile implements FastWriter {
  readonly #store: Store;
  #folder: string | undefined;
  #fd: number | undefined;
  #filesSeen = 0;

  constructor(store: Store) {
    this.#store = store;
  }

  /** To be called when nobody is waiting. */
  prepare(): void {
    const { folders } = this.#store;
    // With fsync the time goes into flushing, which cannot be done ahead.
    if (this.#fd !== undefined || this.#filesSeen < WORTH_PREPARING || folders.policy.fsync) return;
    this.#attempt(() => {
      this.#folder ??= this.#store.temporaryPath();
      this.#fd = folders.create(`${this.#folder}${sep}file`);
    });
  }

  tryWrite(content: Buffer, target: string): boolean {
    this.#filesSeen++;
    const [fd, folder] = [this.#fd, this.#folder];
    if (fd === undefined || folder === undefined) return false;
    const { folders } = this.#store;
    return this.#attempt(() => {
      writeAll(fd, content);
      this.#closeFile();
      const [file, home] = [`${folder}${sep}file`, dirname(target)];
      if (fs.existsSync(fsPath(home))) return rename(file, target);
      rename(file, folder + sep + basename(target));
      folders.moveInto(folder, home);
      this.#folder = undefined;
    });
  }

  close(): void {
    this.#closeFile();
    if (this.#folder) removeTree(this.#folder);
    this.#folder = undefined;
  }

  #attempt(work: () => void): boolean {
    try {
      work();
      return true;
    } catch {
      this.close();
      this.#filesSeen = 0;
      return false;
    }
  }

  #closeFile(): void {
    const fd = this.#fd;
    this.#fd = undefined;
    if (fd !== undefined) fs.closeSync(fd);
  }
}
