import * as fs from "node:fs";
import { dirname } from "node:path";
import { writeAll } from "../base/descriptors.js";
import { asLfsError, errnoOf } from "../base/errors.js";
import { encodeName, fsPath } from "../base/names.js";
import { cannotBeFlushed, openForFlushing, writeFileAtomic } from "../platform/files.js";
import { rename } from "../platform/held-files.js";

export interface WritePolicy {
  /** The permissions of new files, when core.sharedRepository overrides the umask. */
  readonly fileMode?: number | undefined;
  /** @internal Whether new files also keep the permissions that the umask gives them. */
  readonly addsToUmask?: boolean | undefined;
  /** Whether content is flushed to disk before its rename. */
  readonly fsync?: boolean;
}

/** What core.sharedRepository means, as in Git: a word adds to what the umask allows, and a number replaces that. */
export function sharedPermissions(sharedRepository: string): WritePolicy {
  if (/^(group|true|yes|on|0*1)$/i.test(sharedRepository)) return { fileMode: 0o660, addsToUmask: true };
  if (/^(all|world|everybody|0*2)$/i.test(sharedRepository)) return { fileMode: 0o664, addsToUmask: true };
  return /^0*[67][0-7]{2}$/.test(sharedRepository) ? { fileMode: Number.parseInt(sharedRepository, 8) & 0o666 } : {};
}

/**
 * Whether the components that core.fsync names cover loose objects, which is what LFS objects are most like. In Git,
 * `none` and `-component` take away only from the default, which does not cover them.
 */
export function fsyncsObjects(components: readonly string[]): boolean {
  const covering = ["loose-object", "objects", "committed", "added", "all"];
  return components.some((component) => covering.includes(component));
}

/** A store has up to 65,536 folders of objects, and making sure of one again costs little. */
const MAX_KNOWN = 4096;

function absentFolders(folder: string): string[] {
  return fs.existsSync(fsPath(folder)) ? [] : [folder, ...absentFolders(dirname(folder))];
}

/** Creates a store's folders and files with the permissions and the durability that the repository asks for. */
export class Folders {
  readonly policy: WritePolicy;
  readonly #known = new Set<string>();

  constructor(policy: WritePolicy) {
    const { fileMode, addsToUmask, fsync = false } = policy;
    this.policy = { fileMode, addsToUmask, fsync };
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
    if (this.#known.size >= MAX_KNOWN) this.#known.clear();
    this.#known.add(folder);
    return folder;
  }

  /** @internal Has `ensure` look at each folder again. */
  refresh(): void {
    this.#known.clear();
  }

  #create(folder: string): void {
    const { fileMode } = this.policy;
    if (fileMode === undefined) return void fs.mkdirSync(fsPath(folder), { recursive: true });
    if (fs.existsSync(fsPath(folder))) return;
    this.#create(dirname(folder));
    try {
      fs.mkdirSync(fsPath(folder));
      this.#setMode(folder, 0o2000 | fileMode | ((fileMode & 0o444) >> 2));
    } catch (error) {
      if (errnoOf(error) !== "EEXIST") throw error;
    }
  }

  #setMode(path: string, mode: number): void {
    fs.chmodSync(fsPath(path), this.policy.addsToUmask ? mode | (fs.statSync(fsPath(path)).mode & 0o777) : mode);
  }

  /** @internal Gives a new file the permissions that the repository asks for, unless a hard link makes it another's too. */
  share(path: string): void {
    const { fileMode } = this.policy;
    if (fileMode !== undefined && fs.statSync(fsPath(path)).nlink === 1) this.#setMode(path, fileMode);
  }

  /** @internal Writes a small file by rename, whether or not there is one already. */
  replace(path: string, content: string): void {
    this.ensure(dirname(path));
    writeFileAtomic(path, content);
    this.share(path);
  }

  /** Opens a new file for writing. */
  create(path: string): number {
    this.ensure(dirname(path));
    const fd = fs.openSync(fsPath(path), "wx", 0o666);
    this.share(path);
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
