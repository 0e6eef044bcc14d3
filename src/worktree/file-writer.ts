import * as fs from "node:fs";
import { dirname } from "node:path";
import { type Chunks, writeAll } from "../base/descriptors.js";
import { errnoOf, explain } from "../base/errors.js";
import { removeIfPresent } from "../base/files.js";
import { fsPath } from "../base/names.js";
import type { Store } from "../store/store.js";
import { type Stage, Staging } from "./staging.js";

/** Either chunks, or a file to copy, which a file system with reflinks does without moving any data. */
export type Content = { readonly chunks: () => Chunks } | { readonly copyOf: string };

export interface WriteOptions {
  /** Exact permissions. Without it, the umask decides. */
  readonly mode?: number | undefined;
  readonly executable?: boolean;
  readonly mtime?: Date;
  /** A file at the staging's `earlyPath` that holds the content already. */
  readonly prefilled?: string | undefined;
  /** Asked at the last moment. False leaves the target as it is. */
  readonly stillWanted?: () => boolean;
}

async function writeContent(path: string, fd: number, content: Content): Promise<void> {
  if ("copyOf" in content) return fs.promises.copyFile(content.copyOf, fsPath(path), fs.constants.COPYFILE_FICLONE);
  for await (const chunk of content.chunks()) writeAll(fd, chunk);
}

/** Puts files in place by rename. Any number of writes may overlap. */
export class FileWriter {
  readonly staging: Staging;
  readonly #store: Store;

  constructor(store: Store) {
    this.#store = store;
    this.staging = new Staging(store);
  }

  static async writeOne(store: Store, target: string, content: Content, options?: WriteOptions): Promise<void> {
    const writer = new FileWriter(store);
    await writer.write(target, content, options).finally(() => writer.close());
  }

  /** Resolves with whether the file was written. */
  async write(target: string, content: Content, options: WriteOptions = {}): Promise<boolean> {
    const { prefilled } = options;
    const stage: Stage = prefilled ? { path: prefilled, besideTarget: false, release() {} } : this.staging.take(target);
    try {
      await this.#fill(stage.path, content, options);
      if (options.stillWanted?.() === false) return !removeIfPresent(stage.path);
      // Replacing a file makes ext4 wait for the disk, which several threads can do at once.
      await fs.promises.rename(fsPath(stage.path), fsPath(target));
      this.#store.folders.flush(dirname(target));
      return true;
    } catch (error) {
      removeIfPresent(stage.path);
      if (errnoOf(error) !== "EXDEV" || stage.besideTarget)
        throw explain(error, "could not create working directory file");
    } finally {
      stage.release();
    }
    this.staging.moveBesideTargets();
    return this.write(target, content, { ...options, prefilled: undefined });
  }

  close(): void {
    this.staging.close();
  }

  async #fill(path: string, content: Content, { mode, executable, mtime, prefilled }: WriteOptions): Promise<void> {
    const fd = fs.openSync(fsPath(path), prefilled ? "r+" : "wx", executable ? 0o777 : 0o666);
    try {
      // Copying brings the source's permissions along, so those that the umask gave are noted first.
      const finalMode = mode ?? ("copyOf" in content ? fs.fstatSync(fd).mode : undefined);
      if (!prefilled) await writeContent(path, fd, content);
      if (finalMode !== undefined) fs.fchmodSync(fd, finalMode & 0o777);
      if (mtime) fs.futimesSync(fd, mtime, mtime);
    } finally {
      this.#store.folders.seal(fd);
    }
  }
}
