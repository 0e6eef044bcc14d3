import { join } from "node:path";
import { type LfsObject, type ParsedPointer, POINTER_LIMIT } from "../../formats/pointer.js";
import { isFileMode } from "../../formats/tree.js";
import { attributeValues, type Entry, indexEntries } from "../../git/listings.js";
import { ObjectReader } from "../../git/objects.js";
import { lstatIfPresent, readIfPresent } from "../../platform/files.js";
import type { Repository } from "../../repository/repository.js";
import { describeEntries } from "../../scan/pointers.js";
import { hashObjectFile } from "../../store/hashing.js";

export interface IndexedFile extends Entry {
  /** The size of what Git holds. */
  readonly blobSize: number;
  /** Its filter attribute: "lfs", another name, "unset" or "unspecified". */
  readonly filter: string;
  readonly pointer: ParsedPointer | undefined;
}

/** The index's files, without those in conflict or outside a sparse checkout, whose blobs a partial clone would fetch. */
export async function listIndexedFiles({ git, layout }: Repository): Promise<IndexedFile[]> {
  if (!layout.workTree) return [];
  const entries = (await indexEntries(git)).filter(
    ({ mode, stage, skipped }) => isFileMode(mode) && !stage && !skipped,
  );
  const paths = entries.map(({ path }) => path);
  const [filters, described] = await Promise.all([
    attributeValues(git, "filter", paths),
    ObjectReader.during(git, (reader) => describeEntries(reader, entries)),
  ]);
  return described.map((entry, i) => ({ ...entry, filter: filters[i] ?? "unspecified" }));
}

/** The paths at which an attributes file would govern any of the files, whether or not one is there. */
export function attributesFiles(files: readonly IndexedFile[]): string[] {
  const folders = new Set([""]);
  for (const { path } of files)
    for (let end = path.indexOf("/"); end > 0; end = path.indexOf("/", end + 1)) folders.add(path.slice(0, end + 1));
  return Array.from(folders, (folder) => `${folder}.gitattributes`);
}

/** A working file's content, if it is small enough to be a pointer. */
export function smallWorkingFile({ cwd }: Repository, path: string): Buffer | undefined {
  const stats = lstatIfPresent(join(cwd, path));
  return stats?.isFile() && stats.size < POINTER_LIMIT ? readIfPresent(join(cwd, path)) : undefined;
}

/** The path of a working file from which the object can be stored again. */
export async function workingCopyOf(
  { cwd }: Repository,
  files: readonly IndexedFile[],
  { oid }: Pick<LfsObject, "oid">,
): Promise<string | undefined> {
  for (const { path, pointer, filter } of files) {
    if (pointer?.oid !== oid || filter !== "lfs") continue;
    const stats = lstatIfPresent(join(cwd, path));
    if (stats?.isFile() && stats.size === pointer.size && (await hashObjectFile(join(cwd, path))).oid === oid)
      return path;
  }
  return undefined;
}
