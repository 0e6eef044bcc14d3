import { constants, copyFileSync, mkdirSync, readlinkSync, symlinkSync } from "node:fs";
import { dirname, join } from "node:path";
import { collect } from "../base/async.js";
import { lstatIfPresent, statIfPresent } from "../base/files.js";
import { fsPath } from "../base/names.js";
import { inputOf } from "../git/git.js";
import { OTHER_REPOSITORY } from "../git/layout.js";
import { currentBranch } from "../git/refs.js";
import { openRepository, type Repository, workTreeOf } from "../repository/repository.js";
import { ATTRIBUTES_FILE } from "../worktree/attribute-files.js";
import type { RefMove } from "./journal.js";

/** A file whose content no commit has. */
export interface Edit {
  readonly path: string;
  /** Whether the index has a version of its own, which is neither HEAD's nor the working tree's. */
  readonly stagedApart: boolean;
}

/** The worktrees whose HEAD is among the moves. */
export async function affectedCheckouts(repository: Repository, moves: readonly RefMove[]): Promise<Repository[]> {
  const { git, layout, env, warn } = repository;
  const moved = new Set(moves.map(({ name }) => name));
  const checkouts = layout.workTree && moved.has(currentBranch(git) ?? "HEAD") ? [repository] : [];
  for (const block of (await git.text(["worktree", "list", "--porcelain"])).split("\n\n")) {
    const [, folder = "", branch = ""] = /^worktree (.*)\nHEAD .*\nbranch (.*)/.exec(block) ?? [];
    if (!moved.has(branch) || !statIfPresent(join(folder, ".git"))) continue;
    const other = await openRepository(folder, { env: { ...env, ...OTHER_REPOSITORY }, onWarning: warn });
    if (!checkouts.some((each) => each.layout.gitDir === other.layout.gitDir)) checkouts.push(other);
  }
  return checkouts;
}

/** What a reset would destroy. Of untracked files that is only an attributes file, which the new commit brings. */
export async function findEdits({ git }: Repository): Promise<Edit[]> {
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
  return (await collect(git.records(args, "\0")))
    .filter((entry) => !/^(\?\?|!!)/.test(entry) || entry.slice(3) === ATTRIBUTES_FILE)
    .map((entry) => ({ path: entry.slice(3), stagedApart: /^[AMT][MDT]/.test(entry) }));
}

/** Copies the edits below `folder`. Versions that only the index has go to `<folder>-staged`. */
export async function saveEdits(checkout: Repository, edits: readonly Edit[], folder: string): Promise<void> {
  mkdirSync(folder, { recursive: true });
  for (const { path } of edits) {
    const [source, target] = [join(workTreeOf(checkout), path), join(folder, path)];
    const stats = lstatIfPresent(source);
    if (!stats) continue;
    mkdirSync(fsPath(dirname(target)), { recursive: true });
    if (stats.isSymbolicLink()) symlinkSync(readlinkSync(fsPath(source), "buffer"), fsPath(target));
    else if (stats.isFile()) copyFileSync(fsPath(source), fsPath(target), constants.COPYFILE_FICLONE);
    else await saveFolder(checkout, path, folder);
  }
  const staged = edits.filter(({ stagedApart }) => stagedApart).map(({ path }) => path);
  if (staged.length > 0)
    await checkout.git.run(["checkout-index", `--prefix=${folder}-staged/`, "-z", "--stdin"], {
      input: inputOf(staged, "\0"),
    });
}

/** A folder that stands where a tracked file was. The reset would delete all of it. */
async function saveFolder(checkout: Repository, path: string, folder: string): Promise<void> {
  const { cp } = await import("node:fs/promises");
  await cp(join(workTreeOf(checkout), path), join(folder, path), { recursive: true, verbatimSymlinks: true });
}
