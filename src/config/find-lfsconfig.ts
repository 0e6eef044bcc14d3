import { join } from "node:path";
import { type Git, outputText } from "../git/git.js";
import { readObjectsSync } from "../git/read-objects.js";
import { lstatIfPresent, readIfPresent, statIfPresent } from "../platform/files.js";

export const FILE = ".lfsconfig";

const USUAL_DEFAULT_BRANCHES = ["refs/heads/main", "refs/heads/master"];

/** In a partial clone Git may have to fetch the file. After this, `findLfsConfig` will not block the thread on a host. */
export async function prefetchLfsConfig(git: Git, workTree: string | undefined): Promise<void> {
  if (!git.promisor || (workTree && lstatIfPresent(join(workTree, FILE)))) return;
  await git.run(["cat-file", "--batch-check"], { input: `:${FILE}\nHEAD:${FILE}\n`, expect: "any" });
}

function inWorkTree(git: Git, workTree: string): Buffer | undefined {
  const path = join(workTree, FILE);
  if (!lstatIfPresent(path)) return readObjectsSync(git, [`:${FILE}`, `HEAD:${FILE}`]).find(Boolean);
  // A link may lead to a device or to standard input, which have no end, and no size either.
  const stats = statIfPresent(path);
  return stats?.isFile() && stats.size > 0 ? readIfPresent(path) : undefined;
}

/** A mirror that was made by `git init` and `git fetch` has a HEAD that need not name any of its branches. */
function withUnbornHead(git: Git, warn: (message: string) => void): Buffer | undefined {
  const listing = outputText(git.runSync(["for-each-ref", "--format=%(refname)", "refs/heads"], { expect: "any" }));
  if (!listing) return undefined;
  const branches = listing.split("\n");
  const usual = USUAL_DEFAULT_BRANCHES.find((name) => branches.includes(name));
  const candidates = usual ? [usual] : branches;
  const texts = readObjectsSync(
    git,
    candidates.map((branch) => `${branch}:${FILE}`),
  );
  const found = texts.find(Boolean);
  if (!found || texts.every((text) => text?.equals(found))) return found;
  warn(`warning: ${FILE} is not read, because HEAD names no branch and the branches have different ones.
hint: Choose a branch with: git symbolic-ref HEAD ${candidates[texts.indexOf(found)]}`);
  return undefined;
}

/** The text of `.lfsconfig`, from the working tree, else the index, else HEAD. */
export function findLfsConfig(
  git: Git,
  workTree: string | undefined,
  warn: (message: string) => void,
): Buffer | undefined {
  if (workTree) return inWorkTree(git, workTree);
  const [head, text] = readObjectsSync(git, ["HEAD", `HEAD:${FILE}`]);
  return head ? text : withUnbornHead(git, warn);
}
