import { join, posix } from "node:path";
import { driverNameIn } from "../../../formats/driver-xml.js";
import { decodeText } from "../../../formats/text.js";
import { listIfPresent, lstatIfPresent, readIfPresent } from "../../../platform/files.js";
import { fileHashesIn, fileHashOf } from "../../../worktree/output-folder/file-hashes.js";
import type { OutputFolder } from "../../../worktree/output-folder/output-folder.js";
import type { ZippedAsset } from "../manifests/asset.js";

// Speed Dreams keeps each driver in a folder that is named by a number, so an update has to find that folder again.

/** In a folder that a sync has installed, this holds the entry's `directory`. The game writes no such file. */
export const DIRECTORY_FILE = ".directory";

const NOTE_LIMIT = 1 << 20;

/** The text of a small file in a folder, unless it is a link. */
export function readNote(folder: string, name: string): string | undefined {
  const stats = lstatIfPresent(join(folder, name));
  const bytes = stats?.isFile() && stats.size <= NOTE_LIMIT && readIfPresent(join(folder, name));
  return bytes ? decodeText(bytes).trim() : undefined;
}

const driverIn = (folder: string): string | undefined => driverNameIn(readNote(folder, "driver.xml") ?? "");

function namesBeside(output: OutputFolder, path: string): string[] {
  return output.guard.check(path) === "present" ? listIfPresent(output.pathOf(posix.dirname(path))) : [];
}

/** The folders of a robot's drivers, each with the entry that a sync has marked it with. */
function driversBeside(output: OutputFolder, path: string): Array<{ place: string; mark: string | undefined }> {
  return namesBeside(output, path)
    .filter((name) => /^\d+$/.test(name))
    .map((name) => `${posix.dirname(path)}/${name}`)
    .filter((place) => output.stat(place)?.isDirectory())
    .map((place) => ({ place, mark: readNote(output.pathOf(place), DIRECTORY_FILE) }));
}

/** Where a driver is installed. The game knows its own by the name in their driver.xml, and so does this. */
export function findDriver(output: OutputFolder, { path, name, zipped }: ZippedAsset): string | undefined {
  const drivers = driversBeside(output, path);
  return (
    drivers.find(({ mark }) => mark === zipped.directory) ??
    drivers.find(({ mark, place }) => mark === undefined && driverIn(output.pathOf(place)) === name)
  )?.place;
}

async function holdsFilesOf(output: OutputFolder, place: string, unpacked: string): Promise<boolean> {
  const files = await fileHashesIn(unpacked);
  for (const [path, hash] of files) {
    const file = `${place}/${path}`;
    if (!output.stat(file)?.isFile() || (await fileHashOf(output.pathOf(file))) !== hash) return false;
  }
  return files.size > 0;
}

/** An entry need not be named as its driver is. Then only the download shows that the game has installed it. */
export async function findDriverLike(
  output: OutputFolder,
  path: string,
  unpacked: string,
): Promise<string | undefined> {
  const name = driverIn(unpacked);
  for (const { place, mark } of driversBeside(output, path)) {
    if (mark !== undefined) continue;
    if (name ? driverIn(output.pathOf(place)) === name : await holdsFilesOf(output, place, unpacked)) return place;
  }
  return undefined;
}

export function freeDriverFolder(output: OutputFolder, path: string): string {
  const names = namesBeside(output, path);
  let free = 0;
  while (names.includes(String(free))) free++;
  return `${posix.dirname(path)}/${free}`;
}
