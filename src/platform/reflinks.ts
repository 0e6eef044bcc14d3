import * as fs from "node:fs";
import { ifAllowed } from "../base/errors.js";
import { fsPath } from "../base/names.js";
import { blocksOf, removeIfPresent } from "./files.js";
import { createHash } from "./hashes.js";
import { cloneOnRefs, loadKernel } from "./refs-clone.js";
import { SYSTEM } from "./system-name.js";

// What `copyFile` does when it is asked for a reflink:
//
//            Node                          Bun
//   Linux    FICLONE                       FICLONE
//   macOS    copies, or fails if forced    clonefile if forced, and otherwise only above 128 KiB
//   Windows  copies, or fails if forced    copies, even if forced

/** Whether `to`, which did not exist, now shares the blocks of `from`. If not, it still does not exist. */
function reflink(from: string, to: string): boolean {
  const isDone = ifAllowed(() => {
    if (SYSTEM !== "windows")
      return fs.copyFileSync(fsPath(from), fsPath(to), fs.constants.COPYFILE_FICLONE_FORCE) ?? true;
    const kernel = loadKernel();
    const { toNamespacedPath } = process.getBuiltinModule("node:path");
    return kernel && cloneOnRefs(kernel, toNamespacedPath(from), toNamespacedPath(to), fs.statSync(fsPath(from)).size);
  });
  if (!isDone) removeIfPresent(to);
  return isDone ?? false;
}

async function digestOf(path: string): Promise<string> {
  const hash = createHash("sha256");
  for await (const block of blocksOf(path)) hash.update(block);
  return hash.digest("hex");
}

/** Copies a file to a new name, by sharing its blocks where the file system can. The copy may have any mode and times. */
export async function reflinkOrCopy(from: string, to: string): Promise<void> {
  if (SYSTEM !== "linux" && reflink(from, to)) {
    // On Windows the clone is put together by our own calls, so it is read back before it is trusted.
    if (SYSTEM !== "windows" || (await digestOf(to)) === (await digestOf(from))) return;
    removeIfPresent(to);
  }
  await fs.promises.copyFile(fsPath(from), fsPath(to), fs.constants.COPYFILE_FICLONE);
}

/** Tries whether a file at `target` can share its blocks with one at `source`. Both are scratch names. */
export function canReflink(source: string, target: string): boolean {
  try {
    // A file system may keep a very small file among its own records, where it has no blocks to share.
    fs.writeFileSync(fsPath(source), Buffer.alloc(1 << 16, "probe"));
    return reflink(source, target);
  } catch {
    return false;
  } finally {
    for (const path of [source, target]) removeIfPresent(path);
  }
}
