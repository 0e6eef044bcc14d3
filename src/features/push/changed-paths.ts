import { cached, forEachLimited } from "../../base/async.js";
import { type Git, inputOf } from "../../git/git.js";
import { listCommits, pathsChangedBy, type Range } from "../../git/history.js";
import { resolveIds } from "../../git/refs.js";

const MERGES_AT_ONCE = 4;

/** For each of the merges, those of the paths in which it differs from any of its parents. */
async function differences(
  git: Git,
  merges: ReadonlyMap<string, unknown>,
  paths: ReadonlySet<string>,
): Promise<Map<string, Set<string>>> {
  const found = new Map<string, Set<string>>();
  const args = ["diff-tree", "--stdin", "-r", "-z", "-m", "--name-only"];
  let merge = "";
  for await (const records of git.records(args, "\0", { input: inputOf([...merges.keys()]) })) {
    for (const record of records) {
      if (merges.has(record)) merge = record;
      else if (paths.has(record)) cached(found, merge, () => new Set()).add(record);
    }
  }
  return found;
}

/** When the version that a commit has of a file was committed. */
async function timeOfVersion(git: Git, commit: string, path: string): Promise<number> {
  const args = ["--literal-pathspecs", "rev-list", "--max-count=1", "--timestamp", commit, "--", path];
  return Number.parseInt(await git.text(args), 10);
}

/** Those of the paths for which a merge keeps an older version than one of its parents had. */
async function revertedBy(git: Git, merge: string, parents: string[], paths: string[]): Promise<string[]> {
  const base = await git.text(["merge-base", "--octopus", ...parents], { expect: [0, 1] });
  const versionsIn = async (commit: string): Promise<Array<string | undefined>> =>
    resolveIds(git, commit ? paths.map((path) => `${commit}:${path}`) : []);
  const [merged = [], original = [], ...sides] = await Promise.all([merge, base, ...parents].map(versionsIn));
  const reverted: string[] = [];
  for (const [i, path] of paths.entries()) {
    const dropped = parents.filter((_, side) => ![merged[i], original[i]].includes(sides[side]?.[i]));
    if (dropped.length === 0) continue;
    // Where both sides changed the file, taking the later version is how its owner's work is respected.
    const keptAt = merged[i] === original[i] ? 0 : await timeOfVersion(git, merge, path);
    const droppedAt = await Promise.all(dropped.map((parent) => timeOfVersion(git, parent, path)));
    if (Math.max(...droppedAt) > keptAt) reverted.push(path);
  }
  return reverted;
}

/** Those of the paths that the commits of a range add, change, delete or rename, or that a merge among them reverts. */
export async function changedAmong(git: Git, range: Range, paths: readonly string[]): Promise<Set<string>> {
  const commits = (await listCommits(git, range, ["--parents"])).map((line) => {
    const [id = "", ...parents] = line.split(" ");
    return [id, parents] as const;
  });
  const all = await pathsChangedBy(
    git,
    commits.map(([id]) => id),
  );
  const changed = new Set(paths.filter((path) => all.has(path)));
  const merges = new Map(commits.filter(([, parents]) => parents.length > 1));
  if (merges.size === 0) return changed;
  const suspects = await differences(git, merges, new Set(paths.filter((path) => !changed.has(path))));
  await forEachLimited(suspects, MERGES_AT_ONCE, async ([merge, differing]) => {
    for (const path of await revertedBy(git, merge, merges.get(merge) ?? [], [...differing])) changed.add(path);
  });
  return changed;
}
