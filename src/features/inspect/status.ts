import { join } from "node:path";
import { awaitedLater, collect, lazy, workingAhead } from "../../base/async.js";
import { isZeroId } from "../../formats/object-id.js";
import { type LfsFile, POINTER_LIMIT, type Pointer, tryParsePointer } from "../../formats/pointer.js";
import { type Change, type Entry, emptyTreeId, listChanges } from "../../git/listings.js";
import { type ObjectInfo, ObjectReader } from "../../git/objects.js";
import { describeHead, type Head, shortRefName } from "../../git/refs.js";
import { statIfPresent } from "../../platform/files.js";
import { sha256 } from "../../platform/hashes.js";
import { type Repository, workTreeOf } from "../../repository/repository.js";
import { outsideLfsPatterns, withoutLookalikes } from "../../scan/pointer-lookalikes.js";
import { scanRange } from "../../scan/pointers.js";
import { hashObject, hashObjectFile } from "../../store/hashing.js";

/** One side of a change: where its content is, and the SHA-256 of that content. */
export type ChangeSide =
  { readonly kind: "LFS" | "Git" | "File"; readonly oid: string } | { readonly kind: "missing" | "deleted" };

export interface Status {
  readonly head: Head;
  readonly staged: readonly Change[];
  /** How the working tree differs from HEAD, where that is not just what is staged. */
  readonly unstaged: readonly Change[];
}

export async function status(repository: Repository): Promise<Status> {
  const { git } = repository;
  workTreeOf(repository);
  const refreshed = awaitedLater(git.run(["update-index", "-q", "--unmerged", "--refresh"], { expect: "any" }));
  const head = await describeHead(git.withoutReplacements());
  const against = head.id ?? (await emptyTreeId(git));
  const changes = (...flags: string[]): Promise<Change[]> =>
    listChanges(git, ["diff-index", "-M", ...flags, against, "--"]);
  const [staged, all] = await Promise.all([changes("--cached"), refreshed.then(() => changes())]);
  const key = ({ before, after }: Change): string => before.id + after.id + after.path;
  const known = new Set(staged.map(key));
  return {
    head,
    staged,
    unstaged: all.filter((change) => !known.has(key(change))),
  };
}

/** The files of the commits that the current branch's upstream lacks. Undefined without an upstream. */
export async function unpushedFiles(
  repository: Repository,
  { id, upstream }: Head,
): Promise<{ upstream: string; files: LfsFile[] } | undefined> {
  if (!id || !upstream) return undefined;
  const range = { from: [id], except: [upstream.name] };
  const found = upstream.isBehind ? await collect(scanRange(repository.git.withoutReplacements(), range)) : [];
  return { upstream: shortRefName(upstream.name), files: await withoutLookalikes(repository, found, [range]) };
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

/** The SHA-256 of a blob, and the pointer that it is, if it is one. */
async function inspectBlob(
  chunks: AsyncIterable<Buffer>,
  { size }: ObjectInfo,
): Promise<{ oid: string; pointer?: Pointer | undefined }> {
  if (size === 0 || size >= POINTER_LIMIT) return hashObject(chunks);
  let content = Buffer.alloc(0);
  for await (const chunk of chunks) content = Buffer.concat([content, chunk]);
  return { oid: sha256(content), pointer: tryParsePointer(content) };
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
  const [info] = hashed ? [] : await reader.describe([id]);
  if (info && info.size >= POINTER_LIMIT) return { kind: "Git", oid: "" };
  const blob = await reader.streamIfPresent(id, inspectBlob);
  if (!blob) return { kind: "missing" };
  const { oid, pointer } = blob;
  return pointer && (await isLfs({ ...pointer, path })) ? { kind: "LFS", oid: pointer.oid } : { kind: "Git", oid };
}

const CHANGES_AHEAD = 16;

/** Both sides of each change. An addition has only one, which stands as `before`. Without `hashed`, only the oids of LFS versions count. */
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
