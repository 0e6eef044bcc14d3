import { join } from "node:path";
import { currentBranch, listRefs, type Ref, resolveHead } from "../../git/refs.js";
import { readTextIfPresent } from "../../platform/files.js";
import type { Repository } from "../../repository/repository.js";
import { type ApplyOptions, finishInterruptedMigration, requireReady } from "./apply/move-refs.js";
import { type CommitChoice, chooseCommits, requireWholeCommits } from "./choose-commits.js";

// What a migration reads and checks before it rewrites anything.

/** The commits to rewrite, and the local refs as they were before the rewrite began. */
export interface History {
  readonly commits: readonly string[];
  readonly refs: readonly Ref[];
}

/** History is rewritten as it is stored, not as `git replace` or a file of grafts shows it. */
export function withRealHistory(repository: Repository): Repository {
  const env = { GIT_GRAFT_FILE: join(repository.layout.commonDir, "lfs", "no-grafts") };
  return { ...repository, git: repository.git.withoutReplacements().with({ env }) };
}

/** A replacement or a graft names a commit by its old id, so it does not carry over to the new one. */
async function warnOfReplacements({ git, layout, env, warn }: Repository, commits: readonly string[]): Promise<void> {
  const replacements = (await listRefs(git, ["refs/replace"])).map(({ name }) => name.replace("refs/replace/", ""));
  const grafts = readTextIfPresent(env.GIT_GRAFT_FILE ?? join(layout.commonDir, "info", "grafts"))?.match(/^\w+/gm);
  const replaced = new Set([...replacements, ...(grafts ?? [])]);
  for (const id of commits.filter((each) => replaced.has(each)))
    warn(`warning: commit ${id} is migrated as it is stored. Its replacement or graft will not apply to a new id.`);
}

async function localTips({ git }: Repository): Promise<Ref[]> {
  const refs = (await listRefs(git)).filter(({ name, isSymbolic }) => !isSymbolic && !name.startsWith("refs/remotes/"));
  const detached = currentBranch(git) ? undefined : await resolveHead(git);
  return detached ? [...refs, { name: "HEAD", id: detached }] : refs;
}

/** The checks that come before any work. */
export async function prepare(repository: Repository, options: CommitChoice & ApplyOptions): Promise<History> {
  if (!options.dryRun) await finishInterruptedMigration(repository);
  const commits = await chooseCommits(repository, options);
  const [refs] = await Promise.all([
    localTips(repository),
    requireWholeCommits(repository, commits),
    warnOfReplacements(repository, commits),
  ]);
  if (repository.layout.workTree && !options.dryRun) await requireReady(repository, options);
  return { commits, refs };
}
