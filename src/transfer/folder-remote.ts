import type { Stats } from "node:fs";
import { dirname, join } from "node:path";
import { forEachLimited } from "../base/async.js";
import { LfsError } from "../base/errors.js";
import type { LfsObject } from "../formats/pointer.js";
import { blocksOf, flushToDisk, lstatIfPresent, statIfPresent } from "../platform/files.js";
import { FILE_AGENT } from "../remote/agent-names.js";
import { type Endpoint, isLocal, localPath, withoutLogin } from "../remote/endpoint.js";
import { type Context, openContextAt } from "../repository/context.js";
import { registerWithStore, repositoryOf } from "../repository/repository.js";
import { looksUntouched } from "../store/file-times.js";
import { hashFile } from "../store/hashing.js";
import { objectPath } from "../store/object-path.js";
import { Store } from "../store/store.js";

const FLUSHES_AT_ONCE = 16;

function looksLikeRepository(path: string): boolean {
  return Boolean(
    statIfPresent(join(path, ".git")) ?? (statIfPresent(join(path, "HEAD")) && statIfPresent(join(path, "objects"))),
  );
}

const isSameFile = (a: Stats | undefined, b: Stats | undefined): boolean => a?.dev === b?.dev && a?.ino === b?.ino;

/** The objects behind a `file://` endpoint: another repository's store, or a plain folder in lfs-folderstore's layout. */
export class FolderRemote {
  readonly #store: Store;
  /** Further folders that a download may come from. */
  readonly #fallbacks: readonly string[];

  private constructor(store: Store, fallbacks: readonly string[]) {
    this.#store = store;
    this.#fallbacks = fallbacks;
  }

  static async open(context: Context, endpoint: Endpoint): Promise<FolderRemote> {
    if (!isLocal(endpoint))
      throw new LfsError(
        "config",
        `${FILE_AGENT} copies to and from folders, and ${withoutLogin(endpoint.url)} is not one`,
        {
          hint: "Unset lfs.standalonetransferagent, or limit it to one remote as lfs.<url>.standalonetransferagent.",
        },
      );
    const path = localPath(endpoint);
    const repository = [path, `${path}.git`].find(looksLikeRepository);
    if (repository) {
      const env = { ...context.env, GIT_CONFIG_PARAMETERS: undefined };
      const opened = await openContextAt(repository, { env, onWarning: context.warn, programs: context.programs });
      const forEveryUser = repositoryOf(opened, { ownStorageOnly: true });
      if (!context.readOnly) registerWithStore(forEveryUser, { remote: true });
      const { store } = forEveryUser;
      // The remote may be one of this user's own clones, whose objects are in the user-wide store.
      return new FolderRemote(store, [...store.references(), repositoryOf(opened).store.objectsDir]);
    }
    if (!endpoint.derived && statIfPresent(path)?.isDirectory())
      return new FolderRemote(new Store(path, { objectsDir: path }), []);
    throw new LfsError("config", `${path} is not a git repository${endpoint.derived ? "" : " or a folder"}`, {
      hint: "Check the remote's URL, and that its disk is mounted.",
    });
  }

  /** The file that should hold the object. Whoever reads it checks its hash. */
  find({ oid }: LfsObject): string | undefined {
    return [this.#store.objectsDir, ...this.#store.setAsideDirs, ...this.#fallbacks]
      .map((folder) => objectPath(folder, oid))
      .find(statIfPresent);
  }

  /** Whether an upload can be spared. A file that has been written to since it arrived is hashed. */
  async has(object: LfsObject): Promise<boolean> {
    const stats = statIfPresent(this.#store.path(object.oid));
    return stats?.size === object.size && (looksUntouched(stats) || this.#store.verify(object));
  }

  /** Copies an object in, where it appears only once its hash has matched. */
  async receive(object: LfsObject, file: string): Promise<void> {
    await this.#store.withContent(blocksOf(file), async (pending) => {
      const actual = pending.identify();
      if (actual.oid !== object.oid) throw new LfsError("object-corrupt", `${file} does not hold object ${object.oid}`);
      await this.#store.keep(pending, actual);
    });
  }

  /** Waits until these objects, and the names that lead to them, would outlast a power cut. */
  async flush(oids: Iterable<string>): Promise<void> {
    const paths = new Set<string>();
    for (const oid of oids) {
      const { root, objectsDir } = this.#store;
      if (this.#store.sizeOf(oid) === undefined) continue;
      const file = this.#store.path(oid);
      paths
        .add(file)
        .add(dirname(file))
        .add(dirname(dirname(file)))
        .add(objectsDir);
      paths.add(root).add(dirname(root));
    }
    await forEachLimited(paths, FLUSHES_AT_ONCE, flushToDisk);
  }

  /** Those of the objects that will still be here, intact, once they have been deleted from `own`. */
  async confirmCopies(objects: readonly LfsObject[], own: Store, signal?: AbortSignal): Promise<Set<string>> {
    const confirmed = new Set<string>();
    for (const { oid, size } of objects) {
      signal?.throwIfAborted();
      const path = this.#store.path(oid);
      const stats = lstatIfPresent(path);
      // A hard link is a copy. A symbolic link, or a second way into the same folder, is not.
      if (!stats?.isFile() || stats.size !== size) continue;
      if (isSameFile(statIfPresent(dirname(path)), statIfPresent(dirname(own.path(oid))))) continue;
      if ((await hashFile(path)) === oid) confirmed.add(oid);
    }
    await this.flush(confirmed);
    return confirmed;
  }
}
