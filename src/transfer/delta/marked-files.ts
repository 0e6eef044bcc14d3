import { inGroups } from "../../base/async.js";
import { DELTA_ATTRIBUTE } from "../../formats/attributes.js";
import type { LfsFile } from "../../formats/pointer.js";
import type { Git } from "../../git/git.js";
import { attributeValues } from "../../git/listings.js";
import { removeIfPresent } from "../../platform/files.js";
import type { Store } from "../../store/store.js";

async function markedBy(git: Git, files: readonly LfsFile[], flags: readonly string[]): Promise<LfsFile[]> {
  const paths = files.map(({ path }) => path);
  const values = await attributeValues(git, DELTA_ATTRIBUTE, paths, flags);
  return files.filter((_, i) => values[i] === "set");
}

/** One commit for each different way in which these mention the attribute. Usually there is none, or one. */
async function commitsWithMarks(git: Git, commits: readonly string[]): Promise<string[]> {
  const withPathspecs = git.with({ env: { GIT_LITERAL_PATHSPECS: undefined } });
  const mentions = new Map<string, string>();
  for (const group of inGroups(commits, 200)) {
    const args = ["grep", "--no-color", "-F", DELTA_ATTRIBUTE, ...group, "--", ":(top,glob)**/.gitattributes"];
    for (const line of await withPathspecs.lines(args, { expect: "any" })) {
      const commit = group.find((each) => line.replace(/^"/, "").startsWith(`${each}:`));
      if (commit) mentions.set(commit, (mentions.get(commit) ?? "") + line.replace(commit, ""));
    }
  }
  return [...new Map(Array.from(mentions, ([commit, lines]) => [lines, commit])).values()];
}

/** Before 2.40, Git reads a commit's attributes only by way of an index. */
async function markedInCommit(git: Git, store: Store, files: readonly LfsFile[], commit: string): Promise<LfsFile[]> {
  const index = store.temporaryPath();
  const withIndex = git
    .with({ env: { GIT_INDEX_FILE: index } })
    .withSetting("core.splitIndex", "false")
    .withSetting("core.hooksPath", "/dev/null");
  try {
    await withIndex.run(["read-tree", commit]);
    return await markedBy(withIndex, files, ["--cached"]);
  } finally {
    removeIfPresent(index);
  }
}

/** Those of the files that `track --delta` has marked, by the attributes of the work tree or of one of the commits. */
export async function markedFiles(
  git: Git,
  store: Store,
  files: readonly LfsFile[],
  commits: readonly string[],
): Promise<LfsFile[]> {
  const marked = new Set(await markedBy(git, files, []));
  if (marked.size < files.length)
    for (const commit of await commitsWithMarks(git, [...new Set(commits)]))
      for (const file of await markedInCommit(git, store, files, commit)) marked.add(file);
  return [...marked];
}
