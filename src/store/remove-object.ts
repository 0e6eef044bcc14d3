import { utimesSync } from "node:fs";
import { dirname } from "node:path";
import { ifAllowed } from "../base/errors.js";
import { fsPath } from "../base/names.js";
import type { LfsObject } from "../formats/pointer.js";
import { removeIfPresent, renameIfPresent, statIfPresent } from "../platform/files.js";
import { objectPath } from "./object-path.js";
import type { StoreLayout } from "./store-layout.js";

/** Why an object may be deleted. */
export type ReasonToDelete =
  /** A remote other than this store has it, or was seen to. */
  | "on-remote"
  /** It is older than the record of copies, and a pushed commit holds it. */
  | "pushed-history"
  /** It was set aside for longer than the user allows, and nothing asked for it. */
  | "expired"
  /** The user asked for it to go, copy or no copy. */
  | "purged";

export interface SetAsideObject extends LfsObject {
  readonly folder: string;
  /** In milliseconds since 1970. */
  readonly since: number;
}

/**
 * The only way in which an object is deleted. Without evidence it is set aside instead, from where `Store.verify` takes
 * it back. It is "left" where it is if even that cannot be done.
 */
export function removeObject(
  store: StoreLayout,
  oid: string,
  evidence: ReasonToDelete | undefined,
  folder: string = store.objectsDir,
): "deleted" | "set-aside" | "left" {
  const path = objectPath(folder, oid);
  if (evidence) {
    removeIfPresent(path);
    return "deleted";
  }
  const moved = ifAllowed(() => {
    const target = objectPath(store.prunedDir, oid);
    store.folders.ensure(dirname(target));
    // Its time to expiry runs from this date. Only the owner can set it, so another user's object is left.
    utimesSync(fsPath(path), new Date(), new Date());
    return renameIfPresent(path, target);
  });
  return moved ? "set-aside" : "left";
}

export async function listSetAside(store: StoreLayout): Promise<SetAsideObject[]> {
  const found: SetAsideObject[] = [];
  for (const folder of store.setAsideDirs) {
    for (const oid of await store.list(folder)) {
      const stats = statIfPresent(objectPath(folder, oid));
      if (stats?.isFile()) found.push({ oid, size: stats.size, folder, since: stats.mtimeMs });
    }
  }
  return found;
}
