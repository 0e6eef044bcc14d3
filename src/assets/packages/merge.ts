import * as fs from "node:fs";
import { dirname, join } from "node:path";
import { errnoOf } from "../../base/errors.js";
import { readTextIfPresent, writeFileAtomic } from "../../base/files.js";
import { decodeName, fsPath } from "../../base/names.js";
import { asRecord, tryParseJson } from "../../formats/json.js";
import { pathFault } from "../manifests/asset.js";
import { folderInTheWay, type OutputFolder } from "../output-folder.js";

// Packages share their output folder, so one is moved in file by file, and moved out again if that fails.

const FORMAT = 1;

/** Shows whether a file has been touched since it was installed. */
const stampOf = ({ size, mtimeMs }: fs.Stats): string => `${size} ${mtimeMs}`;

/** Every file and link, and with a closing slash every folder. */
function* walk(root: string, folder = ""): Generator<string> {
  for (const bytes of fs.readdirSync(fsPath(join(root, folder)), "buffer")) {
    const path = folder + decodeName(bytes);
    if (!fs.lstatSync(fsPath(join(root, path))).isDirectory()) yield path;
    else {
      yield `${path}/`;
      yield* walk(root, `${path}/`);
    }
  }
}

function readReceipt(file: string): Array<[string, unknown]> {
  const receipt = asRecord(tryParseJson(readTextIfPresent(file) ?? ""));
  return Object.entries((receipt?.format === FORMAT && asRecord(receipt.files)) || {});
}

function removeEmptyFolders(output: OutputFolder, path: string, kept: ReadonlySet<string>): void {
  try {
    for (let folder = dirname(path); folder !== "." && !kept.has(`${folder}/`); folder = dirname(folder))
      fs.rmdirSync(fsPath(output.pathOf(folder)));
  } catch (error) {
    if (!errnoOf(error)) throw error;
  }
}

/** A link keeps the file's stamp, by which the receipt knows it after a rollback. */
function duplicate(file: string | Buffer, copy: string): void {
  try {
    fs.linkSync(file, copy);
  } catch {
    fs.copyFileSync(file, copy, fs.constants.COPYFILE_FICLONE);
  }
}

const holdsFiles = (folder: string): boolean => [...walk(folder)].some((path) => !path.endsWith("/"));

/**
 * Moves an unpacked package into the output. Files that only its previous version had are removed, unless someone has
 * changed them. `backups` is an unused scratch path. Returns the paths of its files.
 */
export function mergePackage(output: OutputFolder, name: string, unpacked: string, backups: string): string[] {
  const receipt = join(output.scratch.root, `package-${name}.json`);
  const paths = new Set(walk(unpacked));
  const files = [...paths].filter((path) => !path.endsWith("/"));
  const stale = readReceipt(receipt).flatMap(([path, stamp]) => {
    const stats = !paths.has(path) && !pathFault(path) && output.stat(path);
    return stats && !stats.isDirectory() && stampOf(stats) === stamp ? path : [];
  });

  fs.mkdirSync(backups);
  const undo: Array<() => void> = [];
  const takeAway = (path: string, keepInPlace: boolean): void => {
    const [target, backup] = [fsPath(output.pathOf(path)), join(backups, String(undo.length))];
    if (keepInPlace) duplicate(target, backup);
    else fs.renameSync(target, backup);
    undo.push(() => fs.renameSync(backup, target));
  };
  try {
    for (const path of stale) takeAway(path, false);
    for (const path of paths) {
      if (path.endsWith("/")) {
        const isNew = output.guard.check(`${path}file`) === "absent";
        output.guard.prepare(`${path}file`);
        if (isNew) undo.push(() => fs.rmdirSync(fsPath(output.pathOf(path))));
        continue;
      }
      const target = fsPath(output.guard.prepare(path));
      const old = output.stat(path);
      if (old?.isDirectory() && holdsFiles(output.pathOf(path))) throw folderInTheWay(path);
      if (old) takeAway(path, old.isFile());
      else undo.push(() => fs.rmSync(target, { force: true }));
      fs.renameSync(fsPath(join(unpacked, path)), target);
    }
    const stamps = files.map((path) => [path, stampOf(fs.lstatSync(fsPath(output.pathOf(path))))]);
    writeFileAtomic(receipt, JSON.stringify({ format: FORMAT, files: Object.fromEntries(stamps) }));
  } catch (error) {
    for (const step of undo.reverse()) step();
    throw error;
  }
  for (const path of stale) removeEmptyFolders(output, path, paths);
  return files;
}
