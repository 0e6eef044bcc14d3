import { mkdirSync } from "node:fs";
import { collect } from "../../../base/async.js";
import { fsPath } from "../../../base/names.js";
import { cQuote } from "../../../formats/c-quote.js";
import { inputOf } from "../../../git/git.js";
import type { Entry } from "../../../git/listings.js";
import { type Repository, workTreeOf } from "../../../repository/repository.js";
import { scanEntries } from "../../../scan/pointers.js";
import { ATTRIBUTES_FILE } from "../../../worktree/attribute-files.js";
import { type Expected, type FoundFile, inspectFile } from "../../../worktree/inspect-file.js";
import { saveCopy } from "../../../worktree/replace-file.js";
import { SymlinkGuard } from "../../../worktree/symlink-guard.js";
import { smudgedContent } from "../../../worktree/working-file.js";

/** Work that no commit has, and that a migration would overwrite. */
export interface Edits {
  readonly files: readonly FoundFile[];
  /** The paths for which the index has a version of its own, which is neither HEAD's nor the working tree's. */
  readonly onlyInIndex: readonly string[];
}

/**
 * The two letters that `git status` gives to each changed path. Of untracked files that is only an attributes file,
 * which the new commit brings. Submodules are left out, because a migration leaves them as they are.
 */
export async function visibleChanges({ git }: Repository): Promise<Map<string, string>> {
  const args = [
    // Otherwise Git locks the index to refresh it, and a kill leaves that lock in the way of the next run.
    "--no-optional-locks",
    "status",
    "--porcelain",
    "-z",
    "--no-renames",
    "--ignore-submodules",
    "--untracked-files=normal",
    "--ignored=matching",
  ];
  return new Map(
    (await git.fields(args))
      .filter((entry) => !/^(\?\?|!!)/.test(entry) || entry.slice(3) === ATTRIBUTES_FILE)
      .map((entry) => [entry.slice(3), entry.slice(0, 2)]),
  );
}

/** Inspects the path, or else the file or link that stands where one of its folders should be. */
async function inspectOrObstacle(
  root: string,
  path: string,
  expected: readonly Expected[],
  folders: SymlinkGuard,
): Promise<FoundFile> {
  const found = await inspectFile(root, path, expected, { folders });
  const slash = path.lastIndexOf("/");
  return found.kind === "blocked" && slash > 0 ? inspectOrObstacle(root, path.slice(0, slash), [], folders) : found;
}

/** What is at each of the paths. It has a `match` if it is absent, or holds what its entry in `indexed` stands for. */
export async function inspectPaths(
  worktree: Repository,
  paths: readonly string[],
  indexed: ReadonlyMap<string, Entry>,
): Promise<Map<string, FoundFile>> {
  const root = workTreeOf(worktree);
  const folders = new SymlinkGuard(root);
  const entries = paths.flatMap((path) => indexed.get(path) ?? []);
  const pointers = new Map((await collect(scanEntries(worktree.git, entries))).map((file) => [file.path, file]));
  const found = new Map<string, FoundFile>();
  for (const path of paths) {
    const [entry, pointer] = [indexed.get(path), pointers.get(path)];
    const expected: Expected[] = ["absent"];
    if (pointer) expected.push(smudgedContent(pointer));
    if (entry) expected.push({ blob: entry.id, isLink: entry.mode === "120000" });
    found.set(path, await inspectOrObstacle(root, path, expected, folders));
  }

  // Only Git knows what its conversions, of line ends for example, make of a file.
  const doubtful = [...found.values()].filter(
    ({ kind, match, path }) => kind === "file" && !match && indexed.has(path),
  );
  const input = inputOf(doubtful.map(({ path }) => cQuote(path)));
  const ids = input ? await worktree.git.lines(["hash-object", "--stdin-paths"], { input }) : [];
  for (const [i, file] of doubtful.entries()) {
    const blob = ids[i];
    if (blob && blob === indexed.get(file.path)?.id) found.set(file.path, { ...file, match: { blob } });
  }
  return found;
}

/** Copies the edits below `folder`. Versions that only the index has go to `<folder>-staged`. */
export async function saveEdits({ git }: Repository, { files, onlyInIndex }: Edits, folder: string): Promise<void> {
  mkdirSync(fsPath(folder), { recursive: true });
  for (const file of files) if (file.status) saveCopy(file, folder);
  if (onlyInIndex.length === 0) return;
  const evenSkipped = git.isAtLeast(2, 36) ? ["--ignore-skip-worktree-bits"] : [];
  await git.run(["checkout-index", `--prefix=${folder}-staged/`, ...evenSkipped, "-z", "--stdin"], {
    input: inputOf(onlyInIndex, "\0"),
  });
}
