import type { Stats } from "node:fs";
import { forEachLimited } from "../../../base/async.js";
import { asLfsError, LfsError } from "../../../base/errors.js";
import { type OperationOptions, ProgressCounter } from "../../../base/progress.js";
import type { LfsFile, LfsObject } from "../../../formats/pointer.js";
import { statIfPresent } from "../../../platform/files.js";
import { Remote } from "../../../remote/remote.js";
import { type Repository, workTreeOf } from "../../../repository/repository.js";
import { removeObject } from "../../../store/remove-object.js";
import { confirmOnRemote } from "../../../transfer/confirm-on-remote.js";
import { noteEvicted } from "../../../worktree/evicted-files.js";
import { workingFileStates } from "../../../worktree/working-file.js";
import type { UnreadableRepository } from "../sharing-repositories.js";
import { chooseFiles, findReasonsToKeep, type GitReasonToKeep, type IndexedFile } from "./choose-files.js";
import { PointerWriter } from "./pointer-writer.js";
import { findUnneededObjects } from "./unneeded-objects.js";

export interface EvictOptions extends OperationOptions {
  /** Files, folders or gitignore(5) patterns, from the user's folder. */
  readonly paths?: readonly string[] | undefined;
  /** Every LFS file of the work tree, in place of `paths`. */
  readonly all?: boolean | undefined;
  readonly dryRun?: boolean | undefined;
}

export type KeptReason = GitReasonToKeep | "edited" | "not-on-remote" | "failed";

export interface KeptFile extends LfsFile {
  readonly reason: KeptReason;
  readonly message: string;
}

export interface EvictResult {
  /** The files that became pointers, or in a dry run would. */
  readonly evicted: readonly LfsFile[];
  readonly kept: readonly KeptFile[];
  /** The objects that left the store. */
  readonly freed: readonly LfsObject[];
  /** The objects of files that are now pointers, which stay because something else may need them. */
  readonly retained: readonly LfsObject[];
  /** While the store has such users, files are evicted but no object is freed. */
  readonly unreadable: readonly UnreadableRepository[];
}

const MESSAGES: Readonly<Record<Exclude<KeptReason, "failed">, string>> = {
  conflict: "it is in conflict",
  "skip-worktree": "it is marked skip-worktree",
  staged: "it is staged, but not committed",
  unpushed: "its commit has not been pushed",
  edited: "it has been edited or deleted",
  "not-on-remote": "the remote does not have its content",
};

const FILES_AT_ONCE = 8;

interface Candidate {
  readonly file: IndexedFile;
  readonly stats: Stats;
  readonly isPointer: boolean;
}

const plain = ({ path, oid, size }: LfsFile): LfsFile => ({ path, oid, size });
const byPath = (a: LfsFile, b: LfsFile): number => (a.path < b.path ? -1 : 1);

function keptFile(file: LfsFile, why: keyof typeof MESSAGES | LfsError): KeptFile {
  return why instanceof LfsError
    ? { ...plain(file), reason: "failed", message: why.message }
    : { ...plain(file), reason: why, message: MESSAGES[why] };
}

function checkRequest({ layout }: Repository, { paths = [], all = false, dryRun }: EvictOptions): void {
  if (all === paths.length > 0 || paths.includes(""))
    throw new LfsError("usage", "Name the files to evict, or use --all, but not both");
  // The index could not be told of the pointers, and Git would show each as a change.
  if (!dryRun && statIfPresent(`${layout.indexFile}.lock`)) {
    throw new LfsError("conflict", `${layout.indexFile}.lock exists, so Git seems to be at work in this repository`, {
      hint: "Wait for it to end. If no Git is running, delete that file.",
    });
  }
}

/** Sorts the files by all that can be known without reading them or asking the remote. */
async function classifyFiles(
  repository: Repository,
  { all, paths = [] }: EvictOptions,
): Promise<{ candidates: Candidate[]; alreadyEvicted: Candidate[]; kept: KeptFile[] }> {
  const stateOf = workingFileStates(workTreeOf(repository));
  const [files, reasonToKeep] = await Promise.all([
    chooseFiles(repository, all ? "all" : paths),
    findReasonsToKeep(repository),
  ]);
  const [candidates, alreadyEvicted, kept]: [Candidate[], Candidate[], KeptFile[]] = [[], [], []];
  for (const file of files) {
    try {
      const { kind, stats } = stateOf(file);
      const [isPointer, reason] = [kind === "pointer", reasonToKeep(file)];
      if (kind === "absent" && file.skipped) continue;
      if (stats && isPointer && !repository.store.has(file)) alreadyEvicted.push({ file, stats, isPointer });
      else if (reason || !stats) kept.push(keptFile(file, reason ?? "edited"));
      else candidates.push({ file, stats, isPointer });
    } catch (error) {
      kept.push(keptFile(file, asLfsError(error)));
    }
  }
  return { candidates, alreadyEvicted, kept };
}

/** Resolves with the candidates that are pointers afterwards, and adds the others to `kept`. */
async function writePointers(
  writer: PointerWriter,
  candidates: readonly Candidate[],
  kept: KeptFile[],
  { dryRun, signal, onProgress }: EvictOptions,
): Promise<Candidate[]> {
  const progress = new ProgressCounter("evict", onProgress);
  const done: Candidate[] = [];
  const tasks = candidates.map((candidate) => ({
    candidate,
    counter: candidate.isPointer ? undefined : progress.expect(candidate.file.path, candidate.stats.size),
  }));
  await forEachLimited(tasks, FILES_AT_ONCE, async ({ candidate, counter }) => {
    const { file } = candidate;
    const onRead = (bytes: number): void => {
      signal?.throwIfAborted();
      counter?.add(bytes);
    };
    signal?.throwIfAborted();
    try {
      if (!counter && !dryRun) await writer.noteExistingPointer(file);
      const found = counter && (await writer.unedited(file, onRead));
      const isPointer = !counter || (found && (dryRun || (await writer.replace(file, found))));
      if (isPointer) done.push(candidate);
      else kept.push(keptFile(file, "edited"));
    } catch (error) {
      kept.push(keptFile(file, asLfsError(error)));
    }
    counter?.finish();
  });
  return done;
}

function nothingEvicted(error: unknown): never {
  throw asLfsError(error, "Nothing was evicted");
}

/** Turns files back into pointers and frees their objects, once the remote that `pull` uses has confirmed that it has them. */
export async function evict(repository: Repository, options: EvictOptions): Promise<EvictResult> {
  checkRequest(repository, options);
  const writer = new PointerWriter(repository);
  // On a full disk, the index can only be written once the objects have gone.
  return evictWith(writer, repository, options).finally(() => writer.finish());
}

async function evictWith(writer: PointerWriter, repository: Repository, options: EvictOptions): Promise<EvictResult> {
  const { store } = repository;
  const { signal, dryRun } = options;
  const { candidates, alreadyEvicted, kept } = await classifyFiles(repository, options);
  const files = candidates.map(({ file }) => plain(file));
  const [confirmed, unneeded] =
    files.length === 0
      ? [new Set<string>(), undefined]
      : await Remote.during(repository, undefined, "download", async (remote) => {
          const unneeded = await findUnneededObjects(repository, remote, { signal });
          return [await confirmOnRemote(remote, files, store, { signal, dryRun }), unneeded] as const;
        }).catch(nothingEvicted);
  for (const file of files) if (!confirmed.has(file.oid)) kept.push(keptFile(file, "not-on-remote"));

  const safe = candidates.filter(({ file }) => confirmed.has(file.oid));
  const done = await writePointers(writer, [...safe, ...alreadyEvicted], kept, options);
  const pointers = done.map(({ file }) => plain(file)).sort(byPath);
  const stored = pointers.filter((file) => confirmed.has(file.oid) && store.has(file));
  const freed = (stored.length > 0 && (await unneeded?.freeable(stored))) || [];
  signal?.throwIfAborted();
  const retained = new Map(stored.map(({ oid, size }) => [oid, { oid, size }]));
  for (const { oid } of freed) {
    if (!dryRun) removeObject(store, oid, "on-remote");
    retained.delete(oid);
  }
  if (!dryRun) noteEvicted(repository, pointers);
  return {
    evicted: done.flatMap(({ file, isPointer }) => (isPointer ? [] : plain(file))).sort(byPath),
    kept: kept.sort(byPath),
    freed,
    retained: [...retained.values()],
    unreadable: unneeded?.unreadable ?? [],
  };
}
