import type { Git } from "../../git/git.js";
import { isUnsafePath } from "../../platform/file-names.js";

/** Well within the command line of every system. */
const PATHSPEC_LIMIT = 16_000;

/** Those of the paths that differ from HEAD in the index or in the working tree, or are new. */
export async function uncommittedAmong(git: Git, paths: readonly string[]): Promise<Set<string>> {
  // A server may name a path outside the repository, over which Git would refuse to answer at all.
  const wanted = new Set(paths.filter((path) => path !== "" && !isUnsafePath(path)));
  if (wanted.size === 0) return wanted;
  const pathspec = Array.from(wanted, (path) => `:(literal)${path}`);
  // Paths that are too many or not UTF-8 cannot be arguments, so they are looked for in the status of the whole tree.
  const line = pathspec.join(" ");
  const fits = line.length < PATHSPEC_LIMIT && line.isWellFormed();
  const status = ["status", "--porcelain", "-z", "--no-renames", "--untracked-files=all"];
  const args = ["--no-literal-pathspecs", "--no-optional-locks", ...status, "--", ...(fits ? pathspec : [])];
  const entries = await git.fields(args);
  return new Set(entries.map((entry) => entry.slice(3)).filter((path) => wanted.has(path)));
}
