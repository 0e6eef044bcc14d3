import { join } from "node:path";
import type { Repository } from "../repository/repository.js";

/** A name that sorts by time, and is valid on any file system. */
export function timeStamp(): string {
  return new Date().toISOString().replace(/[-:]/g, "");
}

/** Where one command keeps copies of the files that it is about to overwrite. Only the user deletes it. */
export function newSavedFolder({ layout }: Repository): string {
  return join(layout.commonDir, "lfs", "saved", timeStamp());
}
