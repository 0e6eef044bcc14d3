import * as fs from "node:fs";
import { basename, dirname, sep } from "node:path";
import { WorkPool } from "../base/async.js";
import { type Chunks, writeAll } from "../base/descriptors.js";
import { asLfsError, errnoOf, LfsError } from "../base/errors.js";
import { fsPath, quoted } from "../base/names.js";
import { lstatIfPresent, removeIfPresent } from "../platform/files.js";
import { retryWhileHeldSync } from "../platform/held-files.js";
import { reflinkOrCopy } from "../platform/reflinks.js";
import type { Store } from "../store/store.js";
import { type FileStatus, type FoundFile, inspectFile, statusOfFile } from "./inspect-file.js";
import { type Replacement, type ReplaceOptions, replaceFile } from "./replace-file.js";
import { SymlinkGuard } from "./symlink-guard.js";
import { TemporaryPaths } from "./temporary-paths.js";

/** Either chunks, or a file to copy, which a file system with reflinks does without moving any data. */
export type Content = { readonly chunks: () => Chunks } | { readonly copyOf: string };

export interface WriteOptions extends Pick<ReplaceOptions, "ifDifferent"> {
  /** Exact permissions. Without it, the umask decides. */
  readonly mode?: number | undefined;
  readonly executable?: boolean;
  readonly readOnly?: boolean;
  readonly mtime?: Date;
}

export interface Written extends Replacement {
  /** The new file's status straight after its rename, unless someone had touched it even by then. */
  readonly status?: FileStatus | undefined;
}

/** One fewer than Node has threads, so that no rename waits for a long copy after the last look at its target. */
const COPIES_AT_ONCE = 3;

/** A rename sets the change time, so that is the one part of the status that has to be read afterwards. */
function statusAfterRename(target: string, staged: FileStatus): FileStatus | undefined {
  const now = lstatIfPresent(target);
  const isOurs = now?.ino === staged.ino && now.size === staged.size && now.mtimeMs === staged.mtimeMs;
  return isOurs ? statusOfFile(now) : undefined;
}

/** Stages content, and hands it to `replaceFile`. Any number of writes may overlap. */
export class FileWriter {
  readonly #staging: TemporaryPaths;
  readonly #store: Store;
  readonly #copies = new WorkPool(COPIES_AT_ONCE);

  constructor(store: Store) {
    this.#store = store;
    this.#staging = new TemporaryPaths(store);
  }

  static async writeOne(store: Store, target: string, content: Content, options?: WriteOptions): Promise<void> {
    const writer = new FileWriter(store);
    await writer.write(target, content, options).finally(() => writer.close());
  }

  /** Overwrites whatever file is at `target`, so it is only for places that hold nobody's work. */
  async write(target: string, content: Content, options: WriteOptions = {}): Promise<void> {
    const found = await inspectFile(dirname(target), basename(target), ["absent"]);
    if (!(await this.replace(found, content, { ifDifferent: "overwrite", ...options })).done)
      throw new LfsError("conflict", `${quoted(target)} cannot be replaced by a file`, { hint: "Move it away." });
  }

  /** Puts the content in the place of what was found, under the rules of `replaceFile`. */
  async replace(found: FoundFile, content: Content, options: WriteOptions = {}): Promise<Written> {
    const { ifDifferent } = options;
    // The file may have to be staged in its own folder.
    const target = found.status ? found.root + sep + found.path : new SymlinkGuard(found.root).prepare(found.path);
    const stage = this.#staging.take(target);
    try {
      const staged = await this.#fill(stage.path, content, options);
      // Replacing a file makes ext4 wait for the disk, which several threads can do at once.
      const replacement = await replaceFile(found, stage.path, { ifDifferent, inBackground: true });
      if (!replacement.done) {
        removeIfPresent(stage.path);
        return replacement;
      }
      const status = statusAfterRename(target, staged);
      this.#store.folders.flush(dirname(target));
      return { ...replacement, status };
    } catch (error) {
      removeIfPresent(stage.path);
      if (errnoOf(error) !== "EXDEV" || stage.besideTarget)
        throw asLfsError(error, "could not create working directory file");
    } finally {
      stage.release();
    }
    this.#staging.moveBesideTargets();
    return this.replace(found, content, options);
  }

  close(): void {
    this.#staging.close();
  }

  async #fill(
    path: string,
    content: Content,
    { mode, executable, readOnly, mtime }: WriteOptions,
  ): Promise<FileStatus> {
    const create = (): number => fs.openSync(fsPath(path), "wx", executable ? 0o777 : 0o666);
    const fd = "copyOf" in content ? await this.#openCopy(content.copyOf, path, create) : create();
    try {
      if ("chunks" in content) for await (const chunk of content.chunks()) writeAll(fd, chunk);
      // On macOS and Windows a copy has the time of its source.
      const time = mtime ?? ("copyOf" in content ? new Date() : undefined);
      if (time) fs.futimesSync(fd, time, time);
      if (mode !== undefined) fs.fchmodSync(fd, mode & 0o777);
      if (readOnly) fs.fchmodSync(fd, fs.fstatSync(fd).mode & 0o555);
      return fs.fstatSync(fd);
    } finally {
      this.#store.folders.seal(fd);
    }
  }

  /** A copy has its source's permissions, and a clone needs a free name. So `create` only shows what the umask gives. */
  async #openCopy(source: string, path: string, create: () => number): Promise<number> {
    fs.closeSync(create());
    const { mode } = fs.statSync(fsPath(path));
    removeIfPresent(path);
    await new Promise<void>((resolve, reject) =>
      this.#copies.add(() => reflinkOrCopy(source, path).then(resolve, reject)),
    );
    fs.chmodSync(fsPath(path), mode & 0o777);
    return retryWhileHeldSync(() => fs.openSync(fsPath(path), "r+"));
  }
}
