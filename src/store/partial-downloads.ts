import { constants, copyFileSync, lstatSync } from "node:fs";
import { join, sep } from "node:path";
import { lazy } from "../base/async.js";
import { errnoOf, LfsError } from "../base/errors.js";
import { fsPath } from "../base/names.js";
import type { LfsObject } from "../formats/pointer.js";
import { listIfPresent, removeIfPresent, renameIfPresent, statIfPresent } from "../platform/files.js";
import { ownerOf, temporaryName } from "../platform/temporary-names.js";
import type { PendingObject } from "./pending-object.js";
import type { Store } from "./store.js";
import { ThreadedWriter } from "./threaded-writer.js";

/** What becomes of a download. */
export interface Destination {
  /** The most bytes that it may have. */
  readonly limit: number;
  /** Where that number comes from. Completes "the 10 bytes that …". */
  readonly limitSource: string;
  /** Whether the beginning of one attempt is any good to the next. */
  readonly resumes: boolean;
  /** Takes the whole content, or throws if it is the wrong one. */
  accept(pending: PendingObject, actual: LfsObject): Promise<void>;
}

function intoStore(store: Store, { oid, size }: LfsObject): Destination {
  return {
    limit: size,
    limitSource: "the pointer names",
    resumes: true,
    async accept(pending, actual) {
      if (actual.oid !== oid) {
        throw new LfsError(
          "object-corrupt",
          `expected OID ${oid}, got ${actual.oid} after ${actual.size} bytes written`,
          {
            hint: "The remote's copy is damaged. Whoever has the file can upload it again once the remote has dropped that copy.",
            retry: { atMost: 2 },
          },
        );
      }
      await store.keep(pending, actual);
      if (actual.size !== size)
        throw new LfsError("pointer", `the pointer names ${size} bytes, but the object has ${actual.size}`);
    },
  };
}

/**
 * The downloads into a store. One that is under way is `incomplete/<oid>.<owner>`, and one that was given up is
 * `incomplete/<oid>.part`, as the Go client has it. Either is claimed by a rename, so two processes never share one.
 */
export class PartialDownloads {
  readonly #store: Store;
  readonly #folder: string;
  readonly #leftovers: () => Map<string, string>;
  readonly #writer: ThreadedWriter;

  constructor(store: Store) {
    this.#writer = new ThreadedWriter(store.folders.policy);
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

  async begin(object: LfsObject, destination: Destination = intoStore(this.#store, object)): Promise<PartialDownload> {
    const ownPath = (): string => `${this.#folder}${sep}${object.oid}.${temporaryName()}`;
    const pending = this.#store.newObject(this.#writer, ownPath);
    const leftover = this.#leftovers().get(object.oid);
    if (leftover) {
      this.#leftovers().delete(object.oid);
      const path = ownPath();
      if (renameIfPresent(join(this.#folder, leftover), path)) {
        if ((statIfPresent(path)?.size ?? 0) < destination.limit) await pending.continueFile(path);
        else removeIfPresent(path);
      }
    }
    return new PartialDownload(this.#store, destination, pending, async () => {
      await pending.moveTo(join(this.#folder, `${object.oid}.part`));
      this.#leftovers().set(object.oid, `${object.oid}.part`);
    });
  }
}

/** Where one download goes. */
export class PartialDownload {
  readonly #store: Store;
  readonly #destination: Destination;
  readonly #pending: PendingObject;
  readonly #keepForResuming: () => Promise<void>;

  constructor(store: Store, destination: Destination, pending: PendingObject, keepForResuming: () => Promise<void>) {
    this.#store = store;
    this.#destination = destination;
    this.#pending = pending;
    this.#keepForResuming = keepForResuming;
  }

  /** The bytes that are here already, from which a download can go on. */
  get size(): number {
    return this.#pending.size;
  }

  write(chunk: Buffer): Promise<void> | undefined {
    const { limit, limitSource } = this.#destination;
    if (this.size + chunk.length <= limit) return this.#pending.write(chunk);
    return this.restart().then(() => {
      throw new LfsError("limit", `the server sent more than the ${limit} bytes that ${limitSource}`);
    });
  }

  /** Throws away what is here, for a server that cannot resume. */
  restart(): Promise<void> {
    return this.#pending.restart();
  }

  /** Takes a complete file from another program in place of any writes. */
  async takeFile(path: string): Promise<void> {
    await this.restart();
    if (!lstatSync(fsPath(path)).isFile()) throw new LfsError("protocol", `${path} is not a regular file`);
    const own = this.#store.temporaryPath();
    try {
      this.#store.folders.moveInto(path, own);
    } catch (error) {
      if (errnoOf(error) !== "EXDEV") throw error;
      copyFileSync(fsPath(path), fsPath(own), constants.COPYFILE_FICLONE);
      removeIfPresent(path);
    }
    await this.#pending.continueFile(own);
  }

  /** Checks the content and puts it in its place. */
  async commit(): Promise<void> {
    try {
      await this.#destination.accept(this.#pending, this.#pending.identify());
    } finally {
      await this.#pending.discard();
    }
  }

  /** Ends an attempt that failed, and keeps what has arrived for the next one. */
  async suspend(): Promise<void> {
    const { limit, resumes } = this.#destination;
    // If even this fails, as on a full disk, the next attempt starts from the beginning.
    if (resumes && this.size > 0 && this.size < limit) await this.#keepForResuming().catch(() => {});
    await this.#pending.discard();
  }
}
