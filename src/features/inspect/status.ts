import { join } from "node:path";
import { awaitedLater, collect, lazy, workingAhead } from "../../base/async.js";
import { isZeroId } from "../../formats/object-id.js";
import { type LfsFile, POINTER_LIMIT, tryParsePointer } from "../../formats/pointer.js";
import { type Change, type Entry, emptyTreeId, listChanges } from "../../git/listings.js";
import { ObjectReader } from "../../git/objects.js";
import { findCurrentBranch, resolveHead, shortRefName } from "../../git/refs.js";
import { statIfPresent } from "../../platform/files.js";
import { type Repository, workTreeOf } from "../../repository/repository.js";
import { outsideLfsPatterns, withoutLookalikes } from "../../scan/pointer-lookalikes.js";
import { scanRange } from "../../scan/pointers.js";
import { hashObject, hashObjectFile } from "../../store/hashing.js";

/** One side of a change: where its content is, and the SHA-256 of that content. */
export type ChangeSide =
  { readonly kind: "LFS" | "Git" | "File"; readonly oid: string } | { readonly kind: "missing" | "deleted" };

export interface Status {
  /** Undefined before the first commit. */
  readonly branch: string | undefined;
  readonly staged: readonly Change[];
  /** How the working tree differs from HEAD, where that is not just what is staged. */
  readonly unstaged: readonly Change[];
}

export async function status(repository: Repository): Promise<Status> {
  const { git } = repository;
  workTreeOf(repository);
  const refreshed = awaitedLater(git.run(["update-index", "-q", "--unmerged", "--refresh"], { expect: "any" }));
  const [head, ref] = await Promise.all([resolveHead(git), findCurrentBranch(git)]);
  const against = head ?? (await emptyTreeId(git));
  const changes = (...flags: string[]): Promise<Change[]> =>
    listChanges(git, ["diff-index", "-M", ...flags, against, "--"]);
  const [staged, all] = await Promise.all([changes("--cached"), refreshed.then(() => changes())]);
  const key = ({ before, after }: Change): string => before.id + after.id + after.path;
  const known = new Set(staged.map(key));
  return {
    branch: head && shortRefName(ref ?? "HEAD"),
    staged,
    unstaged: all.filter((change) => !known.has(key(change))),
  };
}

/** The files of the commits that the current branch's upstream lacks. Undefined without an upstream. */
export async function unpushedFiles(
  repository: Repository,
): Promise<{ upstream: string; files: LfsFile[] } | undefined> {
  const git = repository.git.withoutReplacements();
  const questions = ["rev-parse", "HEAD", "@{upstream}", "--symbolic-full-name", "@{upstream}"];
  const [head, base, upstream] = await git.lines(questions, { expect: "any" });
  if (!head || !base || !upstream?.startsWith("refs/")) return undefined;
  if (head === base) return { upstream: shortRefName(upstream), files: [] };
  const range = { from: [head], except: [base] };
  const files = await withoutLookalikes(repository, await collect(scanRange(git, range)), [range]);
  return { upstream: shortRefName(upstream), files };
}

type LfsTest = (file: LfsFile) => Promise<boolean>;

/** Tells the LFS files of the changes from text that looks like a pointer. Git is asked only if an object is not here. */
function lfsTest(repository: Repository, changes: readonly Change[]): LfsTest {
  const uncovered = lazy(async () => {
    const entries = changes.flatMap(({ before, after }) => [before, after]);
    return new Set((await outsideLfsPatterns(repository, entries)).map(({ path }) => path));
  });
  const atHead = { options: ["--no-walk", "--ignore-missing", "HEAD"] };
  return async (file) =>
    repository.store.has(file) ||
    !(await uncovered()).has(file.path) ||
    (await withoutLookalikes(repository, [file], [atHead])).length > 0;
}

async function versionOf(
  repository: Repository,
  reader: ObjectReader,
  isLfs: LfsTest,
  { id, path }: Entry,
  hashed: boolean,
): Promise<ChangeSide> {
  if (isZeroId(id)) {
    const file = join(workTreeOf(repository), path);
    if (!statIfPresent(file)?.isFile()) return { kind: "deleted" };
    return { kind: "File", oid: hashed ? (await hashObjectFile(file)).oid : "" };
  }
  const [info] = await reader.describe([id]);
  if (!info) return { kind: "missing" };
  const pointer = info.size > 0 && info.size < POINTER_LIMIT && tryParsePointer((await reader.read(id)).content);
  return pointer && (await isLfs({ ...pointer, path }))
    ? { kind: "LFS", oid: pointer.oid }
    : { kind: "Git", oid: hashed ? (await reader.stream(id, hashObject)).oid : "" };
}

const CHANGES_AHEAD = 16;

/** Both sides of each change. An addition has only one, which stands as `before`. Without `hashed`, only LFS versions have an oid. */
export function describeChanges(
  repository: Repository,
  changes: readonly Change[],
  hashed: boolean,
): Promise<Array<{ change: Change; before: ChangeSide; after?: ChangeSide }>> {
  return ObjectReader.during(repository.git, async (reader) => {
    const isLfs = lfsTest(repository, changes);
    const describe = (entry: Entry): Promise<ChangeSide> => versionOf(repository, reader, isLfs, entry, hashed);
    const both = workingAhead(changes, CHANGES_AHEAD, async (change) => {
      const before = await describe(isZeroId(change.before.id) ? change.after : change.before);
      return [change.status === "A" ? { change, before } : { change, before, after: await describe(change.after) }];
    });
    return collect(both);
  });
}
