import { writeFileSync } from "node:fs";
import { join, posix } from "node:path";
import { LfsError } from "../../../base/errors.js";
import { quoted } from "../../../base/names.js";
import { decodeText } from "../../../formats/text.js";
import { listIfPresent, readIfPresent, removeIfPresent } from "../../../platform/files.js";
import type { OutputFolder } from "../../../worktree/output-folder/output-folder.js";
import { REVISION_FILE } from "../../../worktree/output-folder/paths.js";
import { replaceFolder } from "../../../worktree/output-folder/replace-folder.js";
import type { ZippedFolder } from "../manifests/asset.js";

// Assets that are whole folders.

/** A numbered folder has lost its name, and an update must find it again. */
const NAME_FILE = ".directory";

function readSmallFile(output: OutputFolder, folder: string, name: string): string | undefined {
  const bytes = output.stat(`${folder}/${name}`)?.isFile() && readIfPresent(output.pathOf(`${folder}/${name}`));
  return bytes ? decodeText(bytes).trim() : undefined;
}

/** Where the folder is, or where it would go now. */
export function installPathOf(output: OutputFolder, path: string, { directory, numbered }: ZippedFolder): string {
  if (!numbered) return path;
  const parent = posix.dirname(path);
  const names = output.guard.check(path) === "present" ? listIfPresent(output.pathOf(parent)) : [];
  const own = names.find((name) => readSmallFile(output, `${parent}/${name}`, NAME_FILE) === directory);
  let free = 0;
  while (names.includes(String(free))) free++;
  return `${parent}/${own ?? free}`;
}

/** Whether the folder has that revision, or a higher one. */
export function hasRevision(output: OutputFolder, place: string, { revision }: ZippedFolder): boolean {
  const installed = readSmallFile(output, place, REVISION_FILE) ?? "";
  return [installed, revision].every((text) => /^\d+$/.test(text))
    ? BigInt(installed) >= BigInt(revision)
    : installed === revision;
}

/** Replaces the folder by the ZIP's. Resolves with its place. */
export function installZippedFolder(
  output: OutputFolder,
  zip: string,
  path: string,
  zipped: ZippedFolder,
  signal: AbortSignal | undefined,
): Promise<string> {
  return output.withScratch(async (folder) => {
    const [{ unpack }, { readZip }] = await Promise.all([
      import("../archives/unpack.js"),
      import("../archives/zip.js"),
    ]);
    if ((await unpack(readZip, zip, folder, { within: zipped.directory, signal })) === 0) {
      throw new LfsError("archive", `the archive has no folder ${quoted(zipped.directory)}`, {
        hint: "The entry's directory must be the top folder of its ZIP.",
      });
    }
    const marks = { [REVISION_FILE]: zipped.revision, ...(zipped.numbered && { [NAME_FILE]: zipped.directory }) };
    for (const [name, text] of Object.entries(marks)) {
      removeIfPresent(join(folder, name));
      writeFileSync(join(folder, name), text);
    }
    return replaceFolder(output, folder, () => installPathOf(output, path, zipped));
  });
}
