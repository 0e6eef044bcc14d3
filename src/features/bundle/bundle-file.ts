import { closeSync, openSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { type Chunks, writeAll } from "../../base/descriptors.js";
import { asLfsError, LfsError } from "../../base/errors.js";
import { fsPath, plural, quoted } from "../../base/names.js";
import { flushToDisk, realPathIfPresent, statIfPresent } from "../../platform/files.js";
import type { Store } from "../../store/store.js";
import { type FoundFile, inspectFile } from "../../worktree/inspect-file.js";
import { replaceFile } from "../../worktree/replace-file.js";
import { TemporaryPaths } from "../../worktree/temporary-paths.js";
import { BundleReader } from "./read.js";

/** What would be lost with the file, in words, if anything would. */
async function lossIn(store: Store, path: string): Promise<string | undefined> {
  const objects = await BundleReader.during(path, (reader) => reader.readList()).catch((error) => {
    if (!(error instanceof LfsError && error.code === "archive")) throw error;
  });
  if (!objects) return "is not a Git LFS bundle";
  let count = 0;
  for (const object of objects) if (!(await store.holds(object))) count++;
  return count > 0 ? `holds ${plural(count, "object")} that this repository lacks` : undefined;
}

/** Judges the place of a new bundle. It may hold an empty file, or an earlier bundle whose objects are all stored. */
export async function inspectTarget(store: Store, path: string, force: boolean): Promise<FoundFile> {
  if (!statIfPresent(dirname(path))?.isDirectory())
    throw new LfsError("file-system", `there is no folder ${dirname(path)}`, { hint: "Create it first." });
  const real = realPathIfPresent(path) ?? join(realPathIfPresent(dirname(path)) ?? dirname(path), basename(path));
  let loss: string | undefined;
  const test = async (file: string, { size }: { size: number }): Promise<boolean> => {
    loss = force || size === 0 ? undefined : await lossIn(store, file);
    return loss === undefined;
  };
  const found = await inspectFile(dirname(real), basename(real), ["absent", { test }]);
  if (found.match) return found;
  throw new LfsError("conflict", `${quoted(path)} exists, and ${loss ?? "is not a regular file"}`, {
    hint: loss ? "Choose another name, or replace it with --force." : "Name a file, or give - to write to a pipe.",
  });
}

/** The bundle gets its name only once all of it is on the disk, which may be unplugged the next moment. */
export async function writeBundleFile(store: Store, target: FoundFile, bundle: Chunks): Promise<void> {
  const path = join(target.root, target.path);
  const staging = new TemporaryPaths(store);
  staging.moveBesideTargets();
  try {
    const staged = staging.take(path).path;
    const fd = openSync(fsPath(staged), "wx", target.status ? (target.status.mode & 0o777) | 0o200 : 0o666);
    try {
      for await (const chunk of bundle) writeAll(fd, chunk);
    } finally {
      closeSync(fd);
    }
    await flushToDisk(staged);
    if (!(await replaceFile(target, staged)).done)
      throw new LfsError("conflict", `another program has written ${quoted(path)} meanwhile`, {
        hint: "Choose another name.",
      });
    await flushToDisk(target.root);
  } catch (error) {
    throw error instanceof LfsError ? error : asLfsError(error, `could not write ${quoted(path)}`);
  } finally {
    staging.close();
  }
}
