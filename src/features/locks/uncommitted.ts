import { join } from "node:path";
import { cQuote } from "../../formats/c-quote.js";
import { type Git, inputOf } from "../../git/git.js";
import { listFiles } from "../../git/listings.js";
import { isUnsafePath } from "../../platform/file-names.js";
import { lstatIfPresent } from "../../platform/files.js";

/** Well within the command line of every system. */
const PATHSPEC_LIMIT = 16_000;
/** How `git ls-files -v --stage` lists a regular file that is marked assume-unchanged or skip-worktree. */
const MARKED = /^[hsS] 100\d+ (\w+) 0\t(.*)$/s;

async function visibleEdits(git: Git, pathspec: readonly string[]): Promise<string[]> {
  const status = ["status", "--porcelain", "-z", "--no-renames", "--untracked-files=all"];
  const entries = await git.fields(["--no-literal-pathspecs", "--no-optional-locks", ...status, "--", ...pathspec]);
  return entries.map((entry) => entry.slice(3));
}

/** The edited files at which `git status` has been told not to look. */
async function hiddenEdits(git: Git, pathspec: readonly string[], wanted: ReadonlySet<string>): Promise<string[]> {
  const marked = (await listFiles(git, ["-v", "--stage", "--", ...pathspec])).flatMap((record) => {
    const [, id, path = ""] = MARKED.exec(record) ?? [];
    return wanted.has(path) && lstatIfPresent(join(git.context.cwd, path))?.isFile() ? { id, path } : [];
  });
  if (marked.length === 0) return [];
  const input = inputOf(marked.map(({ path }) => cQuote(path)));
  const ids = await git.lines(["hash-object", "--stdin-paths"], { input });
  return marked.filter(({ id }, i) => id !== ids[i]).map(({ path }) => path);
}

/** Those of the paths that differ from HEAD in the index or in the working tree, or are new. */
export async function uncommittedAmong(git: Git, paths: readonly string[]): Promise<Set<string>> {
  // A server may name a path outside the repository, over which Git would refuse to answer at all.
  const wanted = new Set(paths.filter((path) => path !== "" && !isUnsafePath(path)));
  if (wanted.size === 0) return wanted;
  const literal = Array.from(wanted, (path) => `:(literal)${path}`);
  // Paths that are too many or not UTF-8 cannot be arguments, so they are looked for in the status of the whole tree.
  const line = literal.join(" ");
  const pathspec = line.length < PATHSPEC_LIMIT && line.isWellFormed() ? literal : [];
  const edits = await Promise.all([visibleEdits(git, pathspec), hiddenEdits(git, pathspec, wanted)]);
  return new Set(edits.flat().filter((path) => wanted.has(path)));
}
