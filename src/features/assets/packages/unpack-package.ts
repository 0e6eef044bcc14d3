import { asLfsError, isExpected, LfsError, messageOf } from "../../../base/errors.js";
import type { ArchiveReader } from "../archives/entry.js";
import { isZip } from "../archives/kind.js";
import { unpack } from "../archives/unpack.js";
import { tidyPath } from "../manifests/asset.js";
import type { FoundPackage } from "./source.js";

/** The one folder that a Git host's archive puts everything into. `addons` is part of the project. */
async function wrappingFolder(read: ArchiveReader, archive: string): Promise<string | undefined> {
  const tops = new Set<string>();
  try {
    for await (const { path } of read(archive)) tops.add(tidyPath(path).replace(/\/.*/s, "/"));
  } catch (cause) {
    if (isExpected(cause)) throw asLfsError(cause);
    throw new LfsError("archive", `the archive is damaged: ${messageOf(cause)}`, { cause });
  }
  const [top, ...more] = [...tops].filter((name) => name !== "" && name !== "__MACOSX/");
  return more.length === 0 && top?.endsWith("/") && top !== "addons/" ? top.slice(0, -1) : undefined;
}

/** Unpacks a ZIP or a tar file into a folder that does not exist yet. */
export async function unpackPackage(
  archive: string,
  folder: string,
  { godot }: FoundPackage,
  signal: AbortSignal | undefined,
): Promise<void> {
  const read = isZip(archive)
    ? (await import("../archives/zip.js")).readZip
    : (await import("../archives/tar.js")).readTar;
  const within = godot && (await wrappingFolder(read, archive));
  await unpack(read, archive, folder, { signal, ...(within && { within }) });
}
