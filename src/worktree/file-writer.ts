import * as fs from "node:fs";
import { dirname, join } from "node:path";
import { type Chunks, writeAll } from "../base/descriptors.js";
import { errnoOf, explain } from "../base/errors.js";
import { removeIfPresent } from "../base/files.js";
import { fsPath } from "../base/names.js";
import { temporaryName } from "../base/temporary.js";
import type { Store } from "../store/store.js";

/** Either chunks, or a file to copy, which a file system with reflinks does without moving any data. */
export type Content = { readonly chunks: () => Chunks } | { readonly copyOf: string };

export interface WriteOptions {
  /** Exact permissions. Without it, the umask decides. */
  readonly mode?: number | undefined;
  readonly executable?: boolean;
  readonly mtime?: Date;
  /** Asked at the last moment. False leaves the target as it is. */
  readonly stillWanted?: () => boolean;
}

/**
 * Puts files in place by rename. They are staged in the store's temporary folder, where a killed process leaves no
 * litter for Git to see, or beside their target if that is on another file system.
 */
export class FileWriter {
  readonly #store: Store;
  #stageBeside = false;

  constructor(store: Store) {
    this.#store = store;
  }

  /** Resolves with whether the file was written. */
  async write(target: string, content: Content, options: WriteOptions = {}): Promise<boolean> {
    const staged = this.#stagingPath(target);
    try {
      await this.#fill(staged, content, options);
      if (options.stillWanted?.() === false) return !removeIfPresent(staged);
      fs.renameSync(fsPath(staged), fsPath(target));
      return true;
    } catch (error) {
      removeIfPresent(staged);
      if (errnoOf(error) !== "EXDEV" || this.#stageBeside)
        throw explain(error, "could not create working directory file");
      this.#stageBeside = true;
      return this.write(target, content, options);
    }
  }

  #checked = false;

  #stagingPath(target: string): string {
    if (!this.#checked) {
      this.#checked = true;
      try {
        const tempDir = this.#store.folders.ensure(this.#store.tempDir);
        fs.accessSync(tempDir, fs.constants.W_OK);
        this.#stageBeside = fs.statSync(tempDir).dev !== fs.statSync(fsPath(dirname(target))).dev;
      } catch {
        this.#stageBeside = true;
      }
    }
    return this.#stageBeside ? join(dirname(target), `.${temporaryName()}`) : this.#store.temporaryPath();
  }

  async #fill(path: string, content: Content, { mode, executable, mtime }: WriteOptions): Promise<void> {
    const fd = fs.openSync(fsPath(path), "wx", executable ? 0o777 : 0o666);
    try {
      // Copying brings the source's permissions along, so those that the umask gave are noted first.
      const finalMode = mode ?? ("copyOf" in content ? fs.fstatSync(fd).mode : undefined);
      if ("copyOf" in content) await fs.promises.copyFile(content.copyOf, fsPath(path), fs.constants.COPYFILE_FICLONE);
      else for await (const chunk of content.chunks()) writeAll(fd, chunk);
      if (finalMode !== undefined) fs.fchmodSync(fd, finalMode & 0o777);
      if (mtime) fs.futimesSync(fd, mtime, mtime);
    } finally {
      this.#store.folders.seal(fd);
    }
  }
}
