import * as fs from "node:fs";
import { dirname, join } from "node:path";
import { lazy } from "../base/async.js";
import { type Chunks, writeAll } from "../base/descriptors.js";
import { errnoOf, explain } from "../base/errors.js";
import { canReflink, removeIfPresent } from "../base/files.js";
import { fsPath } from "../base/names.js";
import { temporaryName } from "../base/temporary.js";
import type { Store } from "../store/store.js";

export type Content =
  | { readonly chunks: () => Chunks }
  /** A file system with reflinks copies without moving any data. */
  | { readonly copyOf: string };

export interface WriteOptions {
  /** Exact permissions. Without it, the umask decides. */
  readonly mode?: number | undefined;
  readonly executable?: boolean;
  readonly mtime?: Date;
  /** A file from `earlyStagingPath` that holds the content already. */
  readonly staged?: string | undefined;
  /** Asked at the last moment. False leaves the target as it is. */
  readonly stillWanted?: () => boolean;
}

/**
 * Puts files in place by rename. They are staged in the store's temporary folder, where a killed process leaves no
 * litter for Git to see, or beside their target if that is on another file system.
 */
export class FileWriter {
  readonly #store: Store;
  #stageBeside: boolean | undefined;

  constructor(store: Store) {
    this.#store = store;
  }

  /** Resolves with whether the file was written. */
  async write(target: string, content: Content, options: WriteOptions = {}): Promise<boolean> {
    const staged = options.staged ?? this.#stagingPath(target);
    const beside = dirname(staged) !== this.#store.tempDir;
    try {
      await this.#fill(staged, content, options);
      if (options.stillWanted?.() === false) return !removeIfPresent(staged);
      // Replacing a file makes ext4 wait for the disk, which several threads can do at once.
      await fs.promises.rename(fsPath(staged), fsPath(target));
      return true;
    } catch (error) {
      removeIfPresent(staged);
      if (errnoOf(error) !== "EXDEV" || beside) throw explain(error, "could not create working directory file");
      this.#stageBeside = true;
      return this.write(target, content, { ...options, staged: undefined });
    }
  }

  /** Where to collect the target's content while it downloads, unless a reflink of the object will be cheaper. */
  earlyStagingPath(target: string): string | undefined {
    return this.#stagesBeside(target) || this.#reflinks() ? undefined : this.#store.temporaryPath();
  }

  readonly #reflinks = lazy(() => canReflink(this.#store.temporaryPath(), this.#store.temporaryPath()));

  #stagingPath(target: string): string {
    return this.#stagesBeside(target) ? join(dirname(target), `.${temporaryName()}`) : this.#store.temporaryPath();
  }

  #stagesBeside(target: string): boolean {
    try {
      if (this.#stageBeside !== undefined) return this.#stageBeside;
      const tempDir = this.#store.folders.ensure(this.#store.tempDir);
      fs.accessSync(tempDir, fs.constants.W_OK);
      this.#stageBeside = fs.statSync(tempDir).dev !== fs.statSync(fsPath(dirname(target))).dev;
    } catch {
      this.#stageBeside = true;
    }
    return this.#stageBeside;
  }

  async #fill(path: string, content: Content, { mode, executable, mtime, staged }: WriteOptions): Promise<void> {
    const fd = fs.openSync(fsPath(path), staged ? "r+" : "wx", executable ? 0o777 : 0o666);
    try {
      // Copying brings the source's permissions along, so those that the umask gave are noted first.
      const finalMode = mode ?? ("copyOf" in content ? fs.fstatSync(fd).mode : undefined);
      if (!staged) await writeContent(path, fd, content);
      if (finalMode !== undefined) fs.fchmodSync(fd, finalMode & 0o777);
      if (mtime) fs.futimesSync(fd, mtime, mtime);
    } finally {
      this.#store.folders.seal(fd);
    }
  }
}

async function writeContent(path: string, fd: number, content: Content): Promise<void> {
  if ("copyOf" in content) return fs.promises.copyFile(content.copyOf, fsPath(path), fs.constants.COPYFILE_FICLONE);
  for await (const chunk of content.chunks()) writeAll(fd, chunk);
}
