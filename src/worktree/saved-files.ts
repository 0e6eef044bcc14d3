import { join } from "node:path";
import { ifAllowed } from "../base/errors.js";
import type { Repository } from "../repository/repository.js";

/** A name that sorts by time, and is valid on any file system. */
export function timeStamp(): string {
  return new Date().toISOString().replace(/[-:]/g, "");
}

/** Where one command keeps copies of the files that it is about to overwrite. Only the user deletes it. */
export function newSavedFolder({ layout, store }: Repository): string {
  const saved = join(layout.commonDir, "lfs", "saved");
  // In a shared repository the next user must be able to save there too, whoever came first.
  if (store.folders.policy.fileMode !== undefined) ifAllowed(() => store.folders.ensure(saved));
  return join(saved, timeStamp());
}
