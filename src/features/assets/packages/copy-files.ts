import * as fs from "node:fs";
import { dirname, join } from "node:path";
import { fsPath } from "../../../base/names.js";
import { statIfPresent } from "../../../platform/files.js";
import { rename } from "../../../platform/held-files.js";
import { removeIfEmpty } from "../../../platform/remove.js";
import { type FileHash, fileHashesIn, fileHashOf, walk } from "../../../worktree/output-folder/file-hashes.js";
import { folderInTheWay, type OutputFolder } from "../../../worktree/output-folder/output-folder.js";
import { pathFault } from "../../../worktree/output-folder/paths.js";
import { readRecord, writeRecord } from "../../../worktree/output-folder/record-file.js";

// Packages share their output folder, so one is moved in file by file, and moved out again if that fails.

/** Shows whether a file is still this package's, and has not been written again by another. */
const stampOf = ({ size, mtimeMs }: fs.Stats): string => `${size} ${mtimeMs}`;

/** The paths of the package's previous version that still have the stamps in its receipt. */
async function previousFiles(output: OutputFolder, receipt: string): Promise<string[]> {
  const installedAt = statIfPresent(receipt)?.mtimeMs ?? 0;
  const paths: string[] = [];
  for (const [path, stamp] of readRecord(receipt)) {
    const stats = !pathFault(path) && output.stat(path);
    if (!stats || stats.isDirectory() || stampOf(stats) !== stamp) continue;
    paths.push(path);
    // A receipt may come without a record of hashes. An edit can keep a file's stamp, but not its ctime.
    if (!output.written.get(path) && stats.ctimeMs <= installedAt)
      output.written.set(path, await fileHashOf(output.pathOf(path)));
  }
  return paths;
}

function removeEmptyFolders(output: OutputFolder, path: string, kept: ReadonlySet<string>): void {
  let folder = dirname(path);
  while (folder !== "." && !kept.has(`${folder}/`) && removeIfEmpty(output.pathOf(folder))) folder = dirname(folder);
}

/** A hard link keeps the file's stamp, by which the receipt knows it after a rollback. */
function duplicate(file: string | Buffer, stats: fs.Stats, copy: string): void {
  if (stats.isSymbolicLink()) {
    fs.symlinkSync(fs.readlinkSync(file, "buffer"), copy);
    return;
  }
  try {
    fs.linkSync(file, copy);
  } catch (error) {
    if (!stats.isFile()) throw error;
    fs.copyFileSync(file, copy, fs.constants.COPYFILE_FICLONE);
  }
}

const holdsFiles = (folder: string): boolean => [...walk(folder)].some((path) => !path.endsWith("/"));

/** Changes to an output folder that can be taken back. */
class Changes {
  readonly #output: OutputFolder;
  readonly #backups: string;
  readonly #undo: Array<() => unknown> = [];

  constructor(output: OutputFolder, backups: string) {
    this.#output = output;
    this.#backups = backups;
    fs.mkdirSync(backups);
  }

  makeFolder(path: string): void {
    const { guard } = this.#output;
    const isNew = guard.check(`${path}file`) === "absent";
    guard.prepare(`${path}file`);
    if (isNew) this.#undo.push(() => removeIfEmpty(this.#output.pathOf(path)));
  }

  /** Without `staged`, it removes the file. */
  async replace(path: string, staged?: string, content?: FileHash): Promise<void> {
    const output = this.#output;
    const [target, backup] = [output.pathOf(path), join(this.#backups, String(this.#undo.length))];
    const old = output.stat(path);
    if (old?.isDirectory()) {
      if (holdsFiles(output.pathOf(path))) throw folderInTheWay(path);
      rename(target, backup);
      this.#undo.push(() => rename(backup, target));
      return this.replace(path, staged, content);
    }
    if (old) duplicate(fsPath(target), old, backup);
    await output.replace(path, staged, [content]);
    this.#undo.push(() => output.replace(path, old && backup, [content]));
  }

  async undo(): Promise<void> {
    for (const step of this.#undo.reverse()) await step();
  }
}

/**
 * Moves an unpacked package into the output. Files that only its previous version had are removed, unless someone has
 * changed them. `backups` is an unused scratch path. Resolves with the paths of its files.
 */
export async function copyPackageFiles(
  output: OutputFolder,
  name: string,
  unpacked: string,
  backups: string,
): Promise<string[]> {
  const receipt = join(output.scratch.root, `package-${name}.json`);
  const paths = new Set(walk(unpacked));
  const files = await fileHashesIn(unpacked);
  const stale: string[] = [];
  for (const path of await previousFiles(output, receipt))
    if (!paths.has(path) && (await output.inspect(path)).match) stale.push(path);

  const changes = new Changes(output, backups);
  try {
    for (const path of stale) await changes.replace(path);
    for (const path of paths) {
      if (path.endsWith("/")) changes.makeFolder(path);
      else await changes.replace(path, join(unpacked, path), files.get(path));
    }
    writeRecord(
      receipt,
      [...files.keys()].map((path) => [path, stampOf(fs.lstatSync(fsPath(output.pathOf(path))))]),
    );
  } catch (error) {
    await changes.undo();
    throw error;
  }
  for (const path of [...stale, ...files.keys()]) output.written.set(path, files.get(path));
  for (const path of stale) removeEmptyFolders(output, path, paths);
  return [...files.keys()];
}
