import { constants, copyFileSync, lstatSync } from "node:fs";
import { join } from "node:path";
import { lazy } from "../base/async.js";
import { errnoOf, LfsError } from "../base/errors.js";
import { listIfPresent, removeIfPresent, renameIfPresent, statIfPresent } from "../base/files.js";
import { ownerOf, temporaryName } from "../base/temporary.js";
import type { LfsObject } from "../formats/pointer.js";
import type { Spool } from "./spool.js";
import type { Store } from "./store.js";

/** Where a download goes. */
export interface Incoming {
  /** The bytes that are here already, from which a download can go on. */
  readonly size: number;
  write(chunk: Buffer): Promise<void> | undefined;
  /** Throws away what is here, for a server that cannot resume. */
  restart(): Promise<void>;
  /** Takes a complete file from another program in place of any writes. */
  takeFile(path: string): Promise<void>;
  /** Checks the content and puts it in its place. */
  commit(): Promise<void>;
  /** Ends an attempt that failed, and keeps what has arrived for the next one. */
  suspend(): Promise<void>;
}

/**
 * The downloads into a store. One that is under way is `incomplete/<oid>.<owner>`, and one that was given up is
 * `incomplete/<oid>.part`, as the Go client has it. Either is claimed by a rename, so two processes never share one.
 */
export class Downloads {
  readonly #store: Store;
  readonly #folder: string;
  readonly #leftovers: () => Map<string, string>;

  constructor(store: Store) {
    this.#store = store;
    this.#folder = join(store.root, "incomplete");
    const isAbandoned = (name: string): boolean => name.endsWith(".part") || ownerOf(name) === "dead";
    this.#leftovers = lazy(
      () =>
        new Map(
          listIfPresent(this.#folder)
            .filter(isAbandoned)
            .map((name) => [name.slice(0, 64), name]),
        ),
    );
  }

  async begin(object: LfsObject): Promise<Incoming> {
    const ownPath = (): string => join(this.#folder, `${object.oid}.${temporaryName()}`);
    const spool = this.#store.spool(ownPath);
    const leftover = this.#leftovers().get(object.oid);
    if (leftover) {
      this.#leftovers().delete(object.oid);
      const path = ownPath();
      if (renameIfPresent(join(this.#folder, leftover), path)) {
        if ((statIfPresent(path)?.size ?? 0) < object.size) await spool.continueFile(path);
        else removeIfPresent(path);
      }
    }
    return new IncomingObject(this.#store, object, spool, async () => {
      await spool.moveTo(join(this.#folder, `${object.oid}.part`));
      this.#leftovers().set(object.oid, `${object.oid}.part`);
    });
  }
}

class IncomingObject implements Incoming {
  readonly #store: Store;
  readonly #object: LfsObject;
  readonly #spool: Spool;
  readonly #setAside: () => Promise<void>;

  constructor(store: Store, object: LfsObject, spool: Spool, setAside: () => Promise<void>) {
    this.#store = store;
    this.#object = object;
    this.#spool = spool;
    this.#setAside = setAside;
  }

  get size(): number {
    return this.#spool.size;
  }

  write(chunk: Buffer): Promise<void> | undefined {
    if (this.size + chunk.length <= this.#object.size) return this.#spool.write(chunk);
    return this.restart().then(() => {
      throw new LfsError("limit", `the server sent more than the ${this.#object.size} bytes that the pointer names`);
    });
  }

  restart(): Promise<void> {
    return this.#spool.restart();
  }

  async takeFile(path: string): Promise<void> {
    await this.restart();
    if (!lstatSync(path).isFile()) throw new LfsError("protocol", `${path} is not a regular file`);
    const own = this.#store.temporaryPath();
    try {
      this.#store.folders.moveInto(path, own);
    } catch (error) {
      if (errnoOf(error) !== "EXDEV") throw error;
      copyFileSync(path, own, constants.COPYFILE_FICLONE);
      removeIfPresent(path);
    }
    await this.#spool.continueFile(own);
  }

  async commit(): Promise<void> {
    const { oid, size } = this.#object;
    const actual = this.#spool.identify();
    if (actual.oid === oid) {
      await this.#store.keep(this.#spool, actual);
      await this.#spool.discard();
      if (actual.size === size) return;
      throw new LfsError("pointer", `the pointer names ${size} bytes, but the object has ${actual.size}`);
    }
    await this.restart();
    throw new LfsError("object-corrupt", `expected OID ${oid}, got ${actual.oid} after ${actual.size} bytes written`, {
      hint: "The remote's copy is damaged. Whoever has the file can upload it again once the remote has dropped that copy.",
      retry: { atMost: 2 },
    });
  }

  async suspend(): Promise<void> {
    // If even this fails, as on a full disk, the next attempt starts from the beginning.
    if (this.size > 0 && this.size < this.#object.size) await this.#setAside().catch(() => {});
    await this.#spool.discard();
  }
}
