import * as fs from "node:fs";
import { dirname, join, sep } from "node:path";
import { lazy } from "../base/async.js";
import type { Chunks } from "../base/descriptors.js";
import { errnoOf, ifAllowed } from "../base/errors.js";
import { fsPath } from "../base/names.js";
import { isOid, type LfsObject } from "../formats/pointer.js";
import {
  BLOCK_SIZE,
  blocksOf,
  canWriteIn,
  listIfPresent,
  readStart,
  realPathIfPresent,
  removeIfPresent,
  renameIfPresent,
  statIfPresent,
} from "../platform/files.js";
import { sha256 } from "../platform/hashes.js";
import { mayBeHeld, removeTree } from "../platform/held-files.js";
import { reflinkOrCopy } from "../platform/reflinks.js";
import { temporaryName } from "../platform/temporary-names.js";
import { looksUntouched, markInUse, markUntouched } from "./file-times.js";
import { Folders, type WritePolicy } from "./folders.js";
import { hashFile, hashObjectFile } from "./hashing.js";
import { objectPath } from "./object-path.js";
import { BlockPool, type FastWriter, MEMORY_LIMIT, PendingObject } from "./pending-object.js";
import { RemoteCopies } from "./remote-copies.js";
import { removeObject } from "./remove-object.js";

export interface StoreOptions extends WritePolicy {
  /** Where the objects lie, if not in `objects` below the root. */
  readonly objectsDir?: string;
  /** The object folders of other repositories that this one may borrow from. */
  readonly references?: () => readonly string[];
  /** Whether it lies outside the repository, where others may use it too. */
  readonly shared?: boolean;
  /** The folder that all who share the objects see, if a symbolic link makes that another than the root. */
  readonly home?: string;
  /** Whether it keeps a record of the copies that remotes have, which a store that is pruned needs. */
  readonly recordsCopies?: boolean;
  readonly warn?: (message: string) => void;
}

/** Another process may prune, restore or quarantine a file between a look at it and its use. */
function unlessTaken(error: unknown): undefined {
  if (errnoOf(error) !== "ENOENT") throw error;
}

async function holdsSame(path: string, pending: PendingObject, { oid }: LfsObject): Promise<boolean> {
  const content = pending.inMemory;
  if (content) return ifAllowed(() => fs.readFileSync(fsPath(path)).equals(content)) ?? false;
  // A file that cannot be read is as good as damaged.
  return (await hashFile(path).catch(() => undefined)) === oid;
}

/** The local objects. Nothing enters unless its hash matched, and nothing is handed out unchecked. */
export class Store {
  readonly root: string;
  readonly home: string;
  readonly shared: boolean;
  readonly objectsDir: string;
  readonly tempDir: string;
  readonly badDir: string;
  /** Where prune sets aside what may be the only copy. It has the layout of `objectsDir`. */
  readonly prunedDir: string;
  /** @internal `prunedDir`, and where earlier releases had it if `objects` is a symbolic link. */
  readonly setAsideDirs: readonly string[];
  /** @internal */
  readonly copies: RemoteCopies | undefined;
  readonly folders: Folders;
  readonly references: () => readonly string[];
  readonly #warn: (message: string) => void;
  readonly #blocks = new BlockPool(MEMORY_LIMIT);
  /** The objects that this process has hashed, each with the time after which a change to its file voids that. */
  readonly #verified = new Map<string, number>();
  readonly #damaged = new Set<string>();
  #isWritable = false;

  constructor(root: string, options: StoreOptions = {}) {
    this.root = root;
    this.home = options.home ?? root;
    this.shared = options.shared ?? false;
    this.objectsDir = options.objectsDir ?? join(root, "objects");
    this.tempDir = join(root, "tmp");
    this.badDir = join(root, "bad");
    this.prunedDir = join(this.home, "pruned");
    const isElsewhere = this.home !== root && this.home !== realPathIfPresent(root);
    this.setAsideDirs = isElsewhere ? [this.prunedDir, join(root, "pruned")] : [this.prunedDir];
    this.copies = options.recordsCopies ? new RemoteCopies(this) : undefined;
    this.folders = new Folders(options);
    this.references = lazy(options.references ?? (() => []));
    this.#warn = options.warn ?? (() => {});
  }

  /** @internal Forgets which folders and records exist. A proof needs no forgetting: a change to its file voids it. */
  refresh(): void {
    this.folders.refresh();
    this.copies?.refresh();
    this.#damaged.clear();
  }

  /** @internal False for someone who may only read it. */
  get isWritable(): boolean {
    this.#isWritable ||= canWriteIn(this.tempDir);
    return this.#isWritable;
  }

  path(oid: string): string {
    return objectPath(this.objectsDir, oid);
  }

  /** The size of the file that is stored under that name, if there is one. */
  sizeOf(oid: string): number | undefined {
    return this.#stat(oid)?.size;
  }

  #stat(oid: string): fs.Stats | undefined {
    try {
      return statIfPresent(this.path(oid));
    } catch (error) {
      // Trying to make its folder gives the clearer message.
      if (errnoOf(error) === "EACCES") this.folders.ensure(dirname(this.path(oid)));
      throw error;
    }
  }

  /** Whether a file of the right size is there. Only `verify` looks at its content. */
  has({ oid, size }: LfsObject): boolean {
    return size === 0 || this.sizeOf(oid) === size;
  }

  /** Whether the object is here and intact, after borrowing it if need be. A damaged one is moved to `bad`. */
  async verify(object: LfsObject): Promise<boolean> {
    if (object.size === 0) return true;
    const stats = this.#stat(object.oid);
    if (!stats) return this.borrow(object);
    if (stats.ctimeMs <= (this.#verified.get(object.oid) ?? 0)) return stats.size === object.size;
    const actual = await hashObjectFile(this.path(object.oid)).catch(unlessTaken);
    if (!actual) return this.borrow(object);
    if (actual.oid === object.oid) {
      this.#verified.set(object.oid, stats.ctimeMs);
      // When only the size differs, the pointer is wrong and the object is not.
      return actual.size === object.size;
    }
    this.quarantine(object.oid);
    this.#warn(`warning: object ${object.oid} was damaged, and has been moved to ${this.badDir}`);
    return this.borrow(object);
  }

  /** A cheaper `verify` for when the content is not about to be used. It hashes only a file that shows signs of change. */
  async holds(object: LfsObject): Promise<boolean> {
    const stats = this.#stat(object.oid);
    if (stats?.size === object.size && looksUntouched(stats)) return true;
    const intact = await this.verify(object);
    if (intact && stats) markUntouched(this.path(object.oid));
    return intact;
  }

  /** Whether this process has moved a copy of the object to `bad`. */
  foundDamaged(oid: string): boolean {
    return this.#damaged.has(oid);
  }

  /** Takes the object back from where prune set it aside, or from a reference repository, by a hard link where that is possible. */
  async borrow(object: LfsObject): Promise<boolean> {
    for (const folder of [...this.setAsideDirs, ...this.references()]) {
      const source = objectPath(folder, object.oid);
      if (statIfPresent(source)?.size !== object.size) continue;
      const temporary = this.temporaryPath();
      await fs.promises
        .link(fsPath(source), fsPath(temporary))
        .catch(() => reflinkOrCopy(source, temporary))
        .catch(unlessTaken);
      if (!statIfPresent(temporary)) return this.verify(object);
      if (!(await this.adopt(temporary, object))) continue;
      if (this.setAsideDirs.includes(folder)) removeIfPresent(source);
      return true;
    }
    return false;
  }

  /** Moves a file on the store's file system in if it is that object, and deletes it if it is not. */
  async adopt(path: string, object: LfsObject): Promise<boolean> {
    const pending = this.newObject();
    try {
      await pending.continueFile(path);
      const actual = pending.identify();
      if (actual.oid !== object.oid || actual.size !== object.size) return false;
      await this.keep(pending, actual);
      return true;
    } finally {
      await pending.discard();
    }
  }

  /** The content of an object that `verify` has passed. */
  read({ oid, size }: LfsObject): Chunks {
    if (size === 0) return [];
    return size <= BLOCK_SIZE ? [fs.readFileSync(fsPath(this.path(oid)))] : blocksOf(this.path(oid));
  }

  /**
   * `verify` and `read` in one look, for an object that is smaller than `into`. Undefined for any other, and for anything that needs `verify`.
   * @internal
   */
  readSmall({ oid, size }: LfsObject, into: Buffer): Buffer | undefined {
    if (size === 0 || size >= into.length) return undefined;
    const content = ifAllowed(() => readStart(this.path(oid), into));
    return content?.length === size && sha256(content) === oid ? content : undefined;
  }

  /**
   * Where content waits until `keep` takes it. The caller must `discard` it afterwards.
   * @internal
   */
  newObject(fastWriter?: FastWriter, choosePath: () => string = () => this.temporaryPath()): PendingObject {
    return new PendingObject(this.folders, this.#blocks, choosePath, fastWriter);
  }

  /**
   * Hashes the content, and lends it to `use`, which may `keep` it. Otherwise it is dropped.
   * @internal
   */
  async withContent<T>(
    chunks: Chunks,
    use: (pending: PendingObject) => Promise<T>,
    fastWriter?: FastWriter,
  ): Promise<T> {
    const pending = this.newObject(fastWriter);
    try {
      await pending.writeAll(chunks);
      return await use(pending);
    } finally {
      await pending.discard();
    }
  }

  /**
   * The one way in: stores content under the name that `identify` gave it. A damaged copy is replaced. An intact one
   * is left alone, because it may share its blocks with a working file or another repository.
   */
  async keep(pending: PendingObject, object: LfsObject): Promise<void> {
    await this.copies?.begin();
    const path = this.path(object.oid);
    const stats = this.#stat(object.oid);
    if (stats?.size === object.size && (await holdsSame(path, pending, object))) markInUse(path, stats);
    else {
      await pending.moveTo(path).catch(async (error) => {
        // Another process may have just stored the same object, and be reading it.
        if (!mayBeHeld(error) || !(await holdsSame(path, pending, object))) throw error;
      });
      markUntouched(path);
    }
    this.#verified.set(object.oid, Date.now() + 1);
  }

  async put(chunks: Chunks): Promise<LfsObject> {
    return this.withContent(chunks, async (pending) => {
      const object = pending.identify();
      if (object.size > 0) await this.keep(pending, object);
      return object;
    });
  }

  temporaryPath(): string {
    return this.folders.ensure(this.tempDir) + sep + temporaryName();
  }

  quarantine(oid: string): void {
    this.#damaged.add(oid);
    this.#verified.delete(oid);
    renameIfPresent(this.path(oid), join(this.folders.ensure(this.badDir), oid));
  }

  /** @deprecated Use `put`. */
  spool(
    writer?: { land(content: Buffer, target: string, temporaryPath: () => string): boolean | Promise<boolean> },
    choosePath?: () => string,
  ): PendingObject {
    return this.newObject(writer && { tryWrite: (...args) => writer.land(...args) }, choosePath);
  }

  /** @deprecated Use `prune`, which knows what is safe to take out. */
  setAside(oid: string): void {
    removeObject(this, oid, undefined);
  }

  /** @deprecated Use `prune` or `evict`. This deletes the object even if it is the only copy. */
  remove(oid: string, folder: string = this.objectsDir): void {
    removeObject(this, oid, "purged", folder);
  }

  /** Deletes the whole store, which is only for one that was made as scratch space. */
  destroy(): void {
    removeTree(this.root);
  }

  /** The id of every stored object, with pauses in which other work can go on. Files that are not where their name says they should be are passed over. */
  async list(top: string = this.objectsDir): Promise<string[]> {
    const oids: string[] = [];
    for (const first of listIfPresent(top)) {
      await new Promise(setImmediate);
      for (const second of listIfPresent(top + sep + first)) {
        const belongs = (name: string): boolean =>
          isOid(name) && first.length === 2 && name.slice(0, 4) === first + second;
        oids.push(...listIfPresent(top + sep + first + sep + second).filter(belongs));
      }
    }
    return oids;
  }
}
