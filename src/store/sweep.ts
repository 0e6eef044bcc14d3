import { existsSync, rmSync } from "node:fs";
import { join } from "node:path";
import { listIfPresent, lstatIfPresent } from "../base/files.js";
import { ownerOf } from "../base/temporary.js";
import type { Store } from "./store.js";

const HOUR_MS = 3_600_000;
const WEEK_MS = 7 * 24 * HOUR_MS;

function sweepFolder(folder: string, isStale: (name: string, ageMs: number) => boolean): void {
  for (const name of listIfPresent(folder)) {
    const stats = lstatIfPresent(join(folder, name));
    if (stats && isStale(name, Date.now() - stats.mtimeMs))
      rmSync(join(folder, name), { recursive: true, force: true });
  }
}

/** Deletes the temporary files of dead processes. Unfinished downloads get a week in which to be resumed. */
export function sweep(store: Store): void {
  try {
    sweepFolder(
      store.tempDir,
      (name, age) => ownerOf(name) === "dead" || (ownerOf(name) === "unknown" && age > HOUR_MS),
    );
    // Early releases of the Go client left their downloads here, as `<oid>-<random>`.
    const arrived = (name: string): boolean =>
      existsSync(join(store.objectsDir, name.slice(0, 2), name.slice(2, 4), name.slice(0, 64)));
    sweepFolder(join(store.tempDir, "objects"), arrived);
    sweepFolder(join(store.root, "incomplete"), (name, age) => age > WEEK_MS && ownerOf(name) !== "alive");
  } catch {
    // A store that is read-only, or someone else's, can still be read.
  }
}
