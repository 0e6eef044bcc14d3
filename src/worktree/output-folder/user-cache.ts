import { join } from "node:path";
import { sha256 } from "../../platform/hashes.js";
import { removeNamed } from "../../platform/remove.js";
import { absolutePath } from "../../platform/system.js";
import { cacheFolder } from "../../platform/user-folders.js";
import type { Context } from "../../repository/context.js";
import type { Store } from "../../store/store.js";

export function userCache({ env }: Context): string {
  return cacheFolder("git-lfs-ts", env);
}

/** Where the record is kept for an output folder that should hold nothing but the files that were asked for. */
export function cachedRecordOf(context: Context, folder: string): string {
  return join(userCache(context), "written", `${sha256(absolutePath(folder))}.json`);
}

/** Only for a store of downloads that no repository uses. Files with other names than objects have are left. */
export function removeDownloads({ objectsDir }: Store): void {
  removeNamed(objectsDir, [/^[0-9a-f]{2}$/, /^[0-9a-f]{2}$/, /^[0-9a-f]{64}$/]);
}
