import { LfsError } from "../../base/errors.js";
import type { OperationOptions } from "../../base/progress.js";
import { settings } from "../../config/settings.js";
import type { Action } from "../../formats/batch.js";
import type { PathSelection } from "../../formats/patterns.js";
import type { LfsFile } from "../../formats/pointer.js";
import type { Range } from "../../git/history.js";
import { listRefs, type Ref, resolveHead, resolveRefs, shortRefName } from "../../git/refs.js";
import { Remote } from "../../remote/remote.js";
import type { Repository } from "../../repository/repository.js";
import { failuresOfLfsFiles } from "../../scan/pointer-lookalikes.js";
import { type Scan, scanRange, scanSnapshots, scanTree } from "../../scan/pointers.js";
import { recentCommits, recentRefs } from "../../scan/recent.js";
import { fetchFilter } from "../../scan/selection.js";
import { downloadMissing } from "../../transfer/download-missing.js";
import { fetchFailure } from "../../transfer/download-queue.js";

export interface FetchOptions extends OperationOptions, PathSelection {
  /** A remote's name, a URL or a path. The default is the one that `git fetch` would use. */
  readonly remote?: string | undefined;
  /** The default is HEAD, or with `all` every ref. */
  readonly refs?: readonly string[] | undefined;
  /** The whole history of the refs, whatever the include and exclude settings say. */
  readonly all?: boolean | undefined;
  /** Recent branches and recent versions too. The default is lfs.fetchrecentalways. */
  readonly recent?: boolean | undefined;
  /** Objects that are already here too. */
  readonly refetch?: boolean | undefined;
  readonly dryRun?: boolean | undefined;
  /** Told what is being looked through, in words for the user. */
  readonly onStage?: ((description: string) => void) | undefined;
}

export interface FetchedFile extends LfsFile {
  /** The link that it came from. */
  readonly action: Action;
}

export interface FetchResult {
  /** One file for each object that was downloaded, or in a dry run would have been. */
  readonly fetched: readonly FetchedFile[];
  /** How many different objects the refs hold. */
  readonly found: number;
}

async function* scans(
  repository: Repository,
  remote: string,
  refs: readonly Ref[],
  options: FetchOptions,
): AsyncGenerator<{ scan: Scan; range: Range }> {
  const { git, config } = repository;
  const { onStage } = options;
  if (options.all) {
    onStage?.(
      refs.length > 0
        ? `Fetching the history of ${refs.map(({ name }) => name).join(", ")}`
        : "Fetching all references...",
    );
    const range = refs.length > 0 ? { from: refs.map(({ id }) => id) } : { options: ["--all"] };
    // A push or a clone needs the real commits, and a checkout those that replace them, which --all has among its refs.
    yield { scan: scanRange(git.withoutReplacements(), range), range };
    if (refs.length > 0 && (await listRefs(git, ["refs/replace"])).length > 0)
      yield { scan: scanRange(git, range), range };
    return;
  }
  const isIncluded = fetchFilter(repository, options);
  for (const { name, id } of refs) {
    onStage?.(`Fetching reference ${name}`);
    yield { scan: scanTree(git, id, isIncluded), range: { from: [id], options: ["--no-walk"] } };
  }
  if (!(options.recent || config.get(settings.recentAlways))) return;

  const [refsDays, commitsDays] = [config.get(settings.recentRefsDays), config.get(settings.recentCommitsDays)];
  if (refsDays > 0) onStage?.(`Fetching recent branches within ${refsDays} days`);
  const others = (await recentRefs(repository, remote)).filter(({ id }) => !refs.some((ref) => ref.id === id));
  for (const { name } of others) onStage?.(`Fetching reference ${shortRefName(name)}`);
  if (commitsDays > 0) onStage?.(`Fetching changes within ${commitsDays} days of each of those`);
  const earlier = await recentCommits(
    repository,
    [...refs, ...others].map(({ id }) => id),
  );
  const from = [...others.map(({ id }) => id), ...earlier];
  yield { scan: scanSnapshots(git, from, isIncluded), range: { from, options: ["--no-walk"] } };
}

async function chooseRefs({ git }: Repository, { refs = [], all }: FetchOptions): Promise<Ref[]> {
  if (refs.length > 0 || all) return resolveRefs(git, refs);
  if (await resolveHead(git)) return resolveRefs(git, ["HEAD"]);
  throw new LfsError("usage", 'Could not fetch: Git can\'t resolve ref: "HEAD"', {
    hint: "There is no commit yet. Name a ref to fetch.",
  });
}

/** Downloads the objects that some refs need. The working tree is not touched. */
export function fetch(repository: Repository, options: FetchOptions = {}): Promise<FetchResult> {
  return Remote.during(repository, options.remote, "download", async (remote) => {
    const refs = await chooseRefs(repository, options);
    const fetched: FetchedFile[] = [];
    const seen = new Set<string>();
    const ranges: Range[] = [];
    async function* oneFileForEachObject(): AsyncGenerator<LfsFile> {
      for await (const { scan, range } of scans(repository, remote.name, refs, options)) {
        ranges.push(range);
        for await (const group of scan) {
          options.signal?.throwIfAborted();
          for (const file of group) if (seen.size < seen.add(file.oid).size) yield file;
        }
      }
    }
    const failed = await downloadMissing(repository, oneFileForEachObject(), {
      ...options,
      remote,
      willRead: () => false,
      onFetched: (file, action) => fetched.push({ ...file, action }),
    });
    const failures = await failuresOfLfsFiles(repository, failed, ranges);
    if (failures.length > 0) throw fetchFailure(remote, failures);
    // Downloads end in any order, and a report should not vary from run to run.
    fetched.sort((a, b) => Number(a.path > b.path) - Number(a.path < b.path));
    return { fetched, found: seen.size };
  });
}
