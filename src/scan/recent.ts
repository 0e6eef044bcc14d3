import { settings } from "../config/settings.js";
import { listCommits } from "../git/history.js";
import { type ListedRef, listRefs } from "../git/refs.js";
import type { Repository } from "../repository/repository.js";

// What `fetch --recent` brings and `prune` keeps. Prune looks `extraDays` further back.

const DAY_SECONDS = 86_400;

/** Branches and lightweight tags with a recent commit. Without `remote`, every remote's branches count. */
export async function recentRefs(
  { git, config }: Repository,
  remote: string | undefined,
  extraDays = 0,
): Promise<ListedRef[]> {
  const days = config.get(settings.recentRefsDays);
  if (days === 0) return [];
  const remotes = config.get(settings.recentRemoteRefs) ? [remote ? `refs/remotes/${remote}` : "refs/remotes"] : [];
  const since = Date.now() / 1000 - (days + extraDays) * DAY_SECONDS;
  return (await listRefs(git, ["refs/heads", "refs/tags", ...remotes])).filter(
    (ref) => ref.committedAt >= since && !ref.isSymbolic,
  );
}

/** The commits shortly before each tip, and their parents, whose trees hold the versions that they replaced. */
export async function recentCommits(
  { git, config }: Repository,
  tips: readonly string[],
  extraDays = 0,
): Promise<string[]> {
  const days = config.get(settings.recentCommitsDays);
  if (days === 0 || tips.length === 0) return [];
  const commits = new Set<string>();
  for (const line of await listCommits(git, { from: tips, options: ["--no-walk"] }, ["--timestamp"])) {
    const [time, tip = ""] = line.split(" ");
    const since = Math.max(0, Number(time) - (days + extraDays) * DAY_SECONDS);
    for (const family of await listCommits(git, { from: [tip] }, ["--parents", `--max-age=${since}`])) {
      for (const id of family.split(" ")) commits.add(id);
    }
  }
  return [...commits];
}
