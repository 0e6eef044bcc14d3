import * as fs from "node:fs";
import { dirname, join } from "node:path";
import { fsPath } from "../../../base/names.js";
import { removeIfPresent } from "../../../platform/files.js";
import { rename } from "../../../platform/held-files.js";
import { removeIfEmpty } from "../../../platform/remove.js";
import { type FileHash, walk } from "../../../worktree/output-folder/file-hashes.js";
import { folderInTheWay, type OutputFolder } from "../../../worktree/output-folder/output-folder.js";
import type { Plan } from "./plan.js";
import { type Installation, receiptFileOf, writeReceipt } from "./receipts.js";

// Packages share their output folder, so one is moved in file by file, and moved out again if that fails.

export function removeEmptyFolders(output: OutputFolder, path: string, kept: ReadonlySet<string> = new Set()): void {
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

  /** Without `staged`, it removes the file. What holds none of `ours` is saved first. */
  async replace(path: string, staged: string | undefined, ours: ReadonlyArray<FileHash | undefined>): Promise<void> {
    const output = this.#output;
    const [target, backup] = [output.pathOf(path), join(this.#backups, String(this.#undo.length))];
    const old = output.stat(path);
    if (old?.isDirectory()) {
      if (holdsFiles(output.pathOf(path))) throw folderInTheWay(path);
      rename(target, backup);
      this.#undo.push(() => rename(backup, target));
      return this.replace(path, staged, ours);
    }
    if (old) duplicate(fsPath(target), old, backup);
    await output.replace(path, staged, ours);
    this.#undo.push(() => output.replace(path, old && backup, ours));
  }

  async undo(): Promise<void> {
    for (const step of this.#undo.reverse()) await step();
  }
}

/** Moves an unpacked package into the output as planned, and writes its receipt. `backups` is an unused scratch path. */
export async function copyPackageFiles(
  output: OutputFolder,
  installation: Installation,
  { unpacked, folders, files, alreadyThere, removed, stillEdited, previous }: Plan,
  backups: string,
): Promise<void> {
  const before = (path: string): Array<FileHash | undefined> => previous.map((receipt) => receipt.files.get(path));
  const changes = new Changes(output, backups);
  try {
    for (const path of removed) await changes.replace(path, undefined, before(path));
    for (const path of folders) changes.makeFolder(path);
    for (const [path, hash] of files) await changes.replace(path, join(unpacked, path), [hash, ...before(path)]);
    writeReceipt(output, installation, new Map([...files, ...stillEdited]), new Set(stillEdited.keys()));
  } catch (error) {
    await changes.undo();
    throw error;
  }
  for (const { file } of previous) if (file !== receiptFileOf(output, installation)) removeIfPresent(file);
  for (const path of removed) output.written.set(path, undefined);
  for (const [path, hash] of [...files, ...alreadyThere]) output.written.set(path, hash);
  for (const path of removed) removeEmptyFolders(output, path, folders);
}
