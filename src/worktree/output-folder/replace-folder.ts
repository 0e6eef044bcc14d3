import * as fs from "node:fs";
import { dirname, join } from "node:path";
import { ifAllowed } from "../../base/errors.js";
import { fsPath } from "../../base/names.js";
import {
  listIfPresent,
  lstatIfPresent,
  readTextIfPresent,
  removeIfPresent,
  renameIfPresent,
} from "../../platform/files.js";
import { removeTree, rename } from "../../platform/held-files.js";
import { removeIfEmpty } from "../../platform/remove.js";
import { ownerOf, temporaryName } from "../../platform/temporary-names.js";
import { inspectFile } from "../inspect-file.js";
import { replaceFile } from "../replace-file.js";
import { SymlinkGuard } from "../symlink-guard.js";
import { expectedFrom, type FileHash, fileHashesIn, walk } from "./file-hashes.js";
import { pathFault, REVISION_FILE } from "./paths.js";
import type { RecordFile } from "./record-file.js";
import type { SavedCopies } from "./saved-copies.js";

// Replacing a folder takes two renames, so the old one waits beside a note of its path. It goes back if the second
// rename fails or never happens. Otherwise our files are removed from it, and what is left is someone's own.

/** What a swap needs of an output folder. */
interface Output {
  readonly root: string;
  readonly swapsDir: string;
  readonly guard: SymlinkGuard;
  readonly written: RecordFile<FileHash>;
  readonly saved: SavedCopies;
  stat(path: string): fs.Stats | undefined;
}

type FileHashes = ReadonlyMap<string, FileHash>;

/** Removes the files that are as we wrote them or as the new version has them, and then the empty folders. */
async function removeOurFiles({ written }: Output, old: string, place: string, fresh: FileHashes): Promise<void> {
  const folders = new SymlinkGuard(old);
  const paths = [...walk(old)].reverse();
  for (const path of paths.filter((each) => !each.endsWith("/"))) {
    const ours = [written.get(`${place}/${path}`), fresh.get(path)].flatMap(expectedFrom);
    const expected = path === REVISION_FILE ? [{ test: () => true }] : ours;
    await replaceFile(await inspectFile(old, path, expected, { folders }), undefined);
    written.set(`${place}/${path}`, undefined);
  }
  // The guard stops at a .git folder, which needs its empty folders.
  for (const path of paths)
    if (path.endsWith("/") && folders.check(`${path}file`) === "present") removeIfEmpty(join(old, path));
  removeIfEmpty(old);
}

/** A rename needs no room on the disk. If even that fails, the files stay where they are for the next run. */
function saveRest({ root, saved }: Output, old: string, place: string): void {
  const wanted = join(root, saved.folder, place);
  const moved = ifAllowed(() => {
    let target = wanted;
    for (let n = 2; lstatIfPresent(target); n++) target = `${wanted}.${n}`;
    fs.mkdirSync(fsPath(dirname(target)), { recursive: true });
    rename(old, target);
    return target;
  });
  saved.add(place, moved ?? old);
}

async function finishSwap(output: Output, swap: string, fresh: FileHashes, force: boolean): Promise<void> {
  const [old, note] = [join(swap, "old"), join(swap, "path")];
  const stats = lstatIfPresent(old);
  if (stats) {
    const place = readTextIfPresent(note) ?? "";
    if (pathFault(place)) saveRest(output, old, "unknown");
    else if (!output.stat(place)) rename(old, output.guard.prepare(place));
    else if (force) removeTree(old);
    else {
      if (stats.isDirectory()) await removeOurFiles(output, old, place, fresh);
      if (lstatIfPresent(old)) saveRest(output, old, place);
    }
  }
  if (lstatIfPresent(old)) return;
  removeIfPresent(note);
  removeIfEmpty(swap);
}

/** Finishes or undoes the swaps of runs that were killed. */
export async function finishFolderReplacements(output: Output): Promise<void> {
  for (const name of listIfPresent(output.swapsDir)) {
    const swap = join(output.swapsDir, name);
    if (ownerOf(name) !== "alive" && lstatIfPresent(swap)?.isDirectory())
      await finishSwap(output, swap, new Map(), false);
  }
}

/** Puts an unpacked folder in the place of whatever is there. `choosePlace` is asked just before the renames. */
export async function replaceFolder(output: Output, folder: string, choosePlace: () => string): Promise<string> {
  const fresh = await fileHashesIn(folder);
  const place = choosePlace();
  const target = output.guard.prepare(place);
  const swap = join(output.swapsDir, temporaryName());
  fs.mkdirSync(fsPath(swap), { recursive: true });
  try {
    fs.writeFileSync(fsPath(join(swap, "path")), place);
    renameIfPresent(target, join(swap, "old"));
    rename(folder, target);
  } catch (error) {
    await finishSwap(output, swap, new Map(), false);
    throw error;
  }
  await finishSwap(output, swap, fresh, output.saved.force);
  for (const [path, hash] of fresh) output.written.set(`${place}/${path}`, hash);
  output.written.saveNowAndThen();
  return place;
}
