import { join } from "node:path";
import { LfsError } from "../../base/errors.js";
import { blocksOf, statIfPresent } from "../../base/files.js";
import type { LfsObject } from "../../formats/pointer.js";
import { OTHER_REPOSITORY } from "../../git/layout.js";
import { type Endpoint, localPath } from "../../remote/endpoint.js";
import { type Context, openContext } from "../../repository/context.js";
import { joinStore, repositoryOf } from "../../repository/repository.js";
import { Store } from "../../store/store.js";

function looksLikeRepository(path: string): boolean {
  return Boolean(
    statIfPresent(join(path, ".git")) ?? (statIfPresent(join(path, "HEAD")) && statIfPresent(join(path, "objects"))),
  );
}

/** The objects behind a `file://` endpoint: another repository's store, or a plain folder in lfs-folderstore's layout. */
export async function openFolder(context: Context, endpoint: Endpoint): Promise<Store> {
  const path = localPath(endpoint);
  const repository = [path, `${path}.git`].find(looksLikeRepository);
  if (repository) {
    const env = { ...context.env, ...OTHER_REPOSITORY, GIT_CONFIG_PARAMETERS: undefined };
    const opened = repositoryOf(await openContext(repository, { env, onWarning: context.warn }));
    // A user-wide lfs.storage applies to the remote too, whose only copies a clone's prune would otherwise delete.
    if (!context.readOnly) joinStore(opened, { remote: true });
    return opened.store;
  }
  if (!endpoint.derived && statIfPresent(path)?.isDirectory()) return new Store(path, { objectsDir: path });
  throw new LfsError("config", `${path} is not a git repository${endpoint.derived ? "" : " or a folder"}`, {
    hint: "Check the remote's URL, and that its disk is mounted.",
  });
}

/** Copies an object into a folder, where it appears only once its hash has matched. */
export async function uploadToFolder(folder: Store, object: LfsObject, file: string): Promise<void> {
  if (folder.has(object) && (await folder.verify(object))) return;
  const spool = folder.spool();
  try {
    await spool.writeAll(blocksOf(file));
    const actual = spool.identify();
    if (actual.oid !== object.oid) throw new LfsError("object-corrupt", `${file} does not hold object ${object.oid}`);
    await folder.keep(spool, actual);
  } finally {
    await spool.discard();
  }
}

/** The file in a folder that should hold the object. Whoever reads it checks its hash. */
export async function findInFolder(folder: Store, object: LfsObject): Promise<string> {
  if (folder.sizeOf(object.oid) !== undefined || (await folder.borrow(object))) return folder.path(object.oid);
  throw new LfsError("object-missing", `remote missing object ${object.oid}`);
}
