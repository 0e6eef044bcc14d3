import * as fs from "node:fs";
import { dirname } from "node:path";
import { writeAll } from "../base/descriptors.js";
import { asLfsError, errnoOf } from "../base/errors.js";
import { encodeName } from "../base/names.js";
import { cannotBeFlushed, openForFlushing } from "../platform/files.js";
import { rename } from "../platform/held-files.js";

export interface WritePolicy {
  /** The permissions of new files, when core.sharedRepository overrides the umask. */
  readonly fileMode?: number | undefined;
  /** Whether content is flushed to disk before its rename. */
  readonly fsync?: boolean;
}

export function sharedFileMode(sharedRepository: string): number | undefined {
  if (/^(group|true|yes|on|1)$/i.test(sharedRepository)) return 0o660;
  if (/^(all|world|everybody|2)$/i.test(sharedRepository)) return 0o664;
  return /^0?[0-7]{3}$/.test(sharedRepository) ? Number.parseInt(sharedRepository, 8) & 0o666 : undefined;
}

/**
 * Whether the components that core.fsync names cover loose objects, which is what LFS objects are most like. In Git,
 * `none` and `-component` take away only from the default, which does not cover them.
 */
export function fsyncsObjects(components: readonly string[]): boolean {
  const covering = ["loose-object", "objects", "committed", "added", "all"];
  return components.some((component) => covering.includes(component));
}

function absentFolders(folder: string): string[] {
  return fs.existsSync(folder) ? [] : [folder, ...absentFolders(dirname(folder))];
}

/** Creates a store's folders and files with the permissions and the durability that the repository asks for. */
export class Folders {
  readonly policy: WritePolicy;
  readonly #known = new Set<string>();

  constructor({ fileMode, fsync = false }: WritePolicy) {
    this.policy = { fileMode, fsync };
  }

  ensure(folder: string): string {
    if (this.#known.has(folder)) return folder;
    try {
      const created = this.policy.fsync ? absentFolders(folder) : [];
      this.#create(folder);
      for (const each of created) this.flush(dirname(each));
    } catch (error) {
      throw asLfsError(error, `error trying to create local storage directory in "${folder}"`);
    }
    this.#known.add(folder);
    return folder;
  }

  /** @internal Has `ensure` look at each folder again. */
  refresh(): void {
    this.#known.clear();
  }

  #create(folder: string): void {
    const { fileMode } = this.policy;
    if (fileMode === undefined) return void fs.mkdirSync(folder, { recursive: true });
    if (fs.existsSync(folder)) return;
    this.#create(dirname(folder));
    try {
      fs.mkdirSync(folder);
      fs.chmodSync(folder, 0o2000 | fileMode | ((fileMode & 0o444) >> 2));
    } catch (error) {
      if (errnoOf(error) !== "EEXIST") throw error;
    }
  }

  /** Opens a new file for writing. */
  create(path: string): number {
    this.ensure(dirname(path));
    const fd = fs.openSync(path, "wx", 0o666);
    if (this.policy.fileMode !== undefined) fs.fchmodSync(fd, this.policy.fileMode);
    return fd;
  }

  /** @internal Writes a new file whole. */
  write(path: string, content: string | Buffer): void {
    const fd = this.create(path);
    try {
      writeAll(fd, typeof content === "string" ? encodeName(content) : content);
    } finally {
      this.seal(fd);
    }
  }

  /** Closes a file that is about to be renamed into place. */
  seal(fd: number): void {
    try {
      if (this.policy.fsync) fs.fsyncSync(fd);
    } finally {
      fs.closeSync(fd);
    }
  }

  /** Makes durable a file that another program wrote, or the names in a folder. */
  flush(path: string): void {
    if (!this.policy.fsync) return;
    try {
      this.seal(openForFlushing(path));
    } catch (error) {
      if (!cannotBeFlushed(error)) throw error;
    }
  }

  moveInto(from: string, to: string): void {
    this.ensure(dirname(to));
    try {
      rename(from, to);
    } catch (error) {
      // Someone may have removed the folder since it was made.
      if (errnoOf(error) !== "ENOENT" || !this.#known.delete(dirname(to))) throw error;
      this.ensure(dirname(to));
      rename(from, to);
    }
    this.flush(dirname(to));
  }
}
