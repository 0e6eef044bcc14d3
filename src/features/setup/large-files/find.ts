import { join } from "node:path";
import { isOwnFile } from "../../../formats/own-files.js";
import { POINTER_LIMIT, tryParsePointer } from "../../../formats/pointer.js";
import type { Git } from "../../../git/git.js";
import { type Entry, emptyTreeId, listChanges, listFiles } from "../../../git/listings.js";
import { missingGitObject, type ObjectReader } from "../../../git/objects.js";
import { resolveIds } from "../../../git/refs.js";
import { lstatIfPresent } from "../../../platform/files.js";
import { type Repository, workTreeOf } from "../../../repository/repository.js";
import { SymlinkGuard } from "../../../worktree/symlink-guard.js";

export interface SizedFile {
  readonly path: string;
  readonly size: number;
}

export interface StagedFile extends Entry, SizedFile {
  /** Its size is then that of the content which the pointer stands for. */
  readonly isPointer: boolean;
}

export const isRegular = ({ mode }: Entry): boolean => mode.startsWith("100");

/** The size of each regular file that `git add --all` would look at. */
export async function workingFileSizes(repository: Repository): Promise<SizedFile[]> {
  const root = workTreeOf(repository);
  const folders = new SymlinkGuard(root);
  const paths = new Set(await listFiles(repository.git, ["--cached", "--others", "--exclude-standard"]));
  return [...paths].sort().flatMap((path) => {
    const stats = folders.check(path) === "present" ? lstatIfPresent(join(root, path)) : undefined;
    return stats?.isFile() ? { path, size: stats.size } : [];
  });
}

/** What the next commit would add or change. A file that a merge takes from the other side is in the history already. */
async function stagedEntries(git: Git): Promise<Entry[]> {
  const [head, merged] = await resolveIds(git, ["HEAD", "MERGE_HEAD"]);
  const since = async (base: string): Promise<Entry[]> =>
    (await listChanges(git, ["diff-index", "--cached", base, "--"])).map(({ after }) => after).filter(isRegular);
  const entries = await since(head ?? (await emptyTreeId(git)));
  if (!merged) return entries;
  const differing = new Set((await since(merged)).map(({ path }) => path));
  return entries.filter(({ path }) => differing.has(path));
}

export async function stagedFileSizes(git: Git, reader: ObjectReader): Promise<StagedFile[]> {
  const entries = await stagedEntries(git);
  const infos = await reader.describe(entries.map(({ id }) => id));
  const small = infos.flatMap((info) => (info && info.size < POINTER_LIMIT ? info.id : []));
  const pointers = new Map((await reader.readAll(small)).map(({ id, content }) => [id, tryParsePointer(content)]));
  return entries.map((entry, i) => {
    const pointer = pointers.get(entry.id);
    const size = (pointer ?? infos[i])?.size;
    if (size === undefined) throw missingGitObject(entry.id);
    return { ...entry, size, isPointer: pointer !== undefined };
  });
}

/** An empty file has no pointer, and Git's own files must not have one. */
export function atLeast<T extends SizedFile>(files: readonly T[], limit: number): T[] {
  return files.filter(({ path, size }) => size > 0 && size >= limit && !isOwnFile(path));
}
