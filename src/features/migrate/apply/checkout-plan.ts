import { accessSync, constants } from "node:fs";
import { dirname, join } from "node:path";
import { collect } from "../../../base/async.js";
import { asLfsError, errnoOf, LfsError } from "../../../base/errors.js";
import { fsPath } from "../../../base/names.js";
import { settings } from "../../../config/settings.js";
import { isZeroId } from "../../../formats/object-id.js";
import { type Entry, indexEntries, listChanges, listFiles, treeEntries } from "../../../git/listings.js";
import type { WorktreeSwitch } from "../../../git/transaction.js";
import { lstatIfPresent } from "../../../platform/files.js";
import { type Repository, workTreeOf } from "../../../repository/repository.js";
import type { FoundFile } from "../../../worktree/inspect-file.js";
import type { AffectedWorktree } from "./affected-worktrees.js";
import { type Edits, inspectPaths, visibleChanges } from "./uncommitted-edits.js";

/** All that it takes to bring one worktree to its new commit, worked out before any ref moves. */
export interface CheckoutPlan {
  readonly worktree: Repository;
  /** What is at each path that will be written or removed. */
  readonly found: readonly FoundFile[];
  readonly edits: Edits;
  readonly forward: WorktreeSwitch;
  /** Takes back `forward`, however far that came. */
  readonly back: WorktreeSwitch;
}

function requireWritable({ layout }: Repository, found: readonly FoundFile[]): void {
  const lock = `${layout.indexFile}.lock`;
  if (lstatIfPresent(lock))
    throw new LfsError("conflict", `${lock} exists`, {
      hint: "Wait for the other Git command. If there is none, delete that file.",
    });
  for (const folder of new Set(found.map(({ root, path }) => dirname(join(root, path))))) {
    try {
      accessSync(fsPath(folder), constants.W_OK);
    } catch (error) {
      if (errnoOf(error) !== "ENOENT") throw asLfsError(error, "Nothing was changed");
    }
  }
}

/**
 * Two kinds of path are written: those that differ between the commits, and those that `git status` shows as changed,
 * which are reset. Every other file and index entry stays as it is, with whatever edit or flag it has.
 */
export async function planCheckout({ worktree, move: { from, to } }: AffectedWorktree): Promise<CheckoutPlan> {
  const { git, layout, config } = worktree;
  const root = workTreeOf(worktree);
  const [changes, visible, index, tagged, oldTree] = await Promise.all([
    listChanges(git, ["diff-tree", "-r", "--no-renames", from, to]),
    visibleChanges(worktree),
    indexEntries(git),
    listFiles(git, ["-v"]),
    collect(treeEntries(git, from)),
  ]);
  const indexed = new Map(index.filter(({ stage }) => stage === 0).map((entry) => [entry.path, entry]));
  const committed = new Map(oldTree.map((entry) => [entry.path, entry]));
  const assumed = new Set(tagged.filter((line) => /^[a-z]/.test(line)).map((line) => line.slice(2)));
  const changed = new Set(changes.map(({ after }) => after.path));
  const isSkipped = (path: string): boolean => indexed.get(path)?.skipped ?? false;
  const isThere = (path: string): boolean => lstatIfPresent(join(root, path)) !== undefined;

  const reset = [...visible].filter(([path, code]) => code !== " A" || changed.has(path)).map(([path]) => path);
  // A sparse checkout has Git set each skip-worktree flag anew, and write or remove the file to match.
  const reflagged = config.get(settings.sparseCheckout) ? [...indexed.keys()].filter(isSkipped).filter(isThere) : [];
  const found = await inspectPaths(worktree, [...new Set([...changed, ...reset, ...reflagged])], indexed);
  requireWritable(worktree, [...found.values()]);

  const edited = [...found].filter(([path, { match }]) => !match || visible.has(path));
  const onlyInIndex = reset.filter((path) => {
    const { match = "absent" } = found.get(path) ?? {};
    return /^[AMT]/.test(visible.get(path) ?? "") && indexed.has(path) && match === "absent";
  });

  const noEntry = (path: string): Entry => ({ mode: "0", id: "0".repeat(from.length), path });
  const resetEntries = reset.map((path) => committed.get(path) ?? noEntry(path));
  // Git will not overwrite a file that has a flag, so the entries are made anew and get their flags back afterwards.
  const renewed = changes.filter(({ after: { path } }) => !isSkipped(path) || isThere(path));
  const switchTo = (side: "before" | "after", also: readonly Entry[]): Omit<WorktreeSwitch, "from" | "to"> => {
    const sides = new Map([...also, ...renewed.map((change) => change[side])].map((entry) => [entry.path, entry]));
    const remaining = [...sides.values()].filter(({ id }) => !isZeroId(id)).map(({ path }) => path);
    return {
      gitDir: layout.gitDir,
      indexFile: layout.indexFile,
      workTree: root,
      entries: [...also, ...renewed.map((change) => change[side === "after" ? "before" : "after"])],
      restored: also.filter(({ id, path }) => !isZeroId(id) && !changed.has(path)).map(({ path }) => path),
      skipped: remaining.filter(isSkipped),
      assumed: remaining.filter((path) => assumed.has(path)),
    };
  };
  return {
    worktree,
    found: [...found.values()],
    edits: { files: [...new Map(edited.map(([, file]) => [file.path, file])).values()], onlyInIndex },
    forward: { ...switchTo("after", resetEntries), from, to },
    back: { ...switchTo("before", []), from: to, to: from },
  };
}
