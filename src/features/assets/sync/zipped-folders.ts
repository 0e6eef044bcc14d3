import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { LfsError } from "../../../base/errors.js";
import { quoted } from "../../../base/names.js";
import { removeIfPresent } from "../../../platform/files.js";
import { sha256 } from "../../../platform/hashes.js";
import type { OutputFolder } from "../../../worktree/output-folder/output-folder.js";
import { REVISION_FILE } from "../../../worktree/output-folder/paths.js";
import { replaceFolder } from "../../../worktree/output-folder/replace-folder.js";
import type { ZippedAsset, ZippedFolder } from "../manifests/asset.js";
import { DIRECTORY_FILE, findDriver, findDriverLike, freeDriverFolder, readNote } from "./drivers.js";

// Assets that are whole folders.

/** Where the folder is, or where it would go now. */
export function installPathOf(output: OutputFolder, asset: ZippedAsset): string {
  return asset.zipped.numbered ? (findDriver(output, asset) ?? freeDriverFolder(output, asset.path)) : asset.path;
}

/** Whether the folder has that revision, or a higher one. */
export function hasRevision(output: OutputFolder, place: string, { revision }: ZippedFolder): boolean {
  const installed = (output.stat(place)?.isDirectory() && readNote(output.pathOf(place), REVISION_FILE)) || "";
  return [installed, revision].every((text) => /^\d+$/.test(text))
    ? BigInt(installed) >= BigInt(revision)
    : installed === revision;
}

async function unpackFolder(zip: string, folder: string, within: string, signal?: AbortSignal): Promise<void> {
  const [{ unpack }, { readZip }] = await Promise.all([import("../archives/unpack.js"), import("../archives/zip.js")]);
  if ((await unpack(readZip, zip, folder, { within, signal })) > 0) return;
  throw new LfsError("archive", `the archive has no folder ${quoted(within)}`, {
    hint: "The entry's directory must be the top folder of its ZIP.",
  });
}

/** Marks a driver that the game has installed, so that no later sync needs the download to recognise it. */
async function markDriverLike(output: OutputFolder, asset: ZippedAsset, unpacked: string): Promise<void> {
  const place = await findDriverLike(output, asset.path, unpacked);
  if (!place) return;
  await output.withScratch((file) => {
    writeFileSync(file, asset.zipped.directory);
    return output.moveIn(file, `${place}/${DIRECTORY_FILE}`, `sha256:${sha256(asset.zipped.directory)}`);
  });
}

/** Replaces the folder by the ZIP's, unless it turns out to be as new. Resolves with its place. */
export function installZippedFolder(
  output: OutputFolder,
  zip: string,
  asset: ZippedAsset,
  signal: AbortSignal | undefined,
): Promise<string> {
  const { directory, revision, numbered } = asset.zipped;
  return output.withScratch(async (folder) => {
    await unpackFolder(zip, folder, directory, signal);
    if (numbered && !findDriver(output, asset)) await markDriverLike(output, asset, folder);
    const place = installPathOf(output, asset);
    if (hasRevision(output, place, asset.zipped)) return place;
    const marks = { [REVISION_FILE]: revision, ...(numbered && { [DIRECTORY_FILE]: directory }) };
    for (const [name, text] of Object.entries(marks)) {
      removeIfPresent(join(folder, name));
      writeFileSync(join(folder, name), text);
    }
    return replaceFolder(output, folder, () => installPathOf(output, asset));
  });
}
