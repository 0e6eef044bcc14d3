import fc from "fast-check";
import {
  addWorktree,
  commit,
  discarding,
  diverge,
  edit,
  editUnseen,
  finishStopped,
  git,
  removeWorktree,
  type Step,
  spoilUploads,
} from "./steps.js";
import { PATHS, type Place } from "./world.js";

// Steps that are drawn one by one seldom meet: an undo needs a migration, and a conflict two commits. So a sequence is
// made of episodes. Each builds a state, runs Git LFS in it, and may or may not leave that state for the next.

export interface Move {
  place: Place;
  step: Step;
}

type Moves = fc.Arbitrary<Move[]>;
/** Steps whose place is still open, and moves that have one of their own. */
type Part = fc.Arbitrary<Step | Move | (Step | Move)[]>;

const either = fc.constantFrom;
const anyGit = (...lines: string[]) => either(...lines).map((line) => git(line));
const maybe = (part: Part): Part => fc.oneof(fc.constant([]), part);
const inOrder = (...parts: Part[]): Part => fc.tuple(...parts).map((drawn) => drawn.flat());

const place = either<Place[]>("work", "work", "linked", "other");
const path = either(...PATHS);
const lfsPath = either("a.bin", "b.bin");

const edits = path.map(edit);
const adds = path.map((name) => [edit(name), git(`add ${name}`)]);
const commits = fc.tuple(lfsPath, either("-m change", "-m change", "--amend --no-edit")).map((args) => commit(...args));
const unseenEdits = fc.tuple(path, either("--assume-unchanged", "--skip-worktree")).map((args) => editUnseen(...args));

const pushes = fc
  .tuple(either("", "--force ", "--no-verify ", "--no-verify --force "), either("main", "main", "topic"))
  .map(([flags, branch]) => git(`push ${flags}origin HEAD:refs/heads/${branch}`));

const prunes = anyGit(
  "lfs prune",
  "lfs prune --recent",
  "lfs prune --force",
  "lfs prune --verify-remote",
  "lfs prune --force --verify-remote --when-unverified=continue",
);
const evictions = anyGit("lfs evict --all", "lfs evict a.bin", "lfs evict b.bin");
/** Often from another worktree or clone, which knows less of what is going on here. */
const cleanUps = fc.oneof(prunes, evictions, fc.record({ place, step: prunes }));

const resets = fc.oneof(
  anyGit("reset --soft HEAD~", "reset HEAD~", "reset"),
  either("HEAD", "HEAD~", "ORIG_HEAD", "HEAD@{2}", "origin/main").map((to) => discarding(`reset --hard ${to}`)),
);
const switches = anyGit("switch -C topic", "switch main", "switch --detach", "switch --detach HEAD~", "switch -");
const forgetting = anyGit(
  "branch -D topic theirs",
  "reflog expire --expire=now --all",
  "push origin :topic",
  "replace --graft HEAD",
);

const staging = inOrder(adds, maybe(fc.oneof(adds, edits, resets)), cleanUps, maybe(anyGit("commit --all -m change")));

const rewriting = inOrder(commits, maybe(switches), maybe(commits), resets, maybe(forgetting), cleanUps);

const branching = inOrder(switches, commits, maybe(pushes), switches, maybe(forgetting), cleanUps);

const stashing = inOrder(
  fc.oneof(edits, adds),
  maybe(edits),
  anyGit("stash push", "stash push --keep-index", "stash push --include-untracked"),
  maybe(cleanUps),
  maybe(anyGit("stash pop", "stash pop --index", "stash drop")),
  cleanUps,
);

const conflicting = inOrder(
  fc.constant([diverge, edit("b.bin")]),
  anyGit("rebase --autostash theirs", "merge --autostash theirs"),
  cleanUps,
  maybe(either("--continue", "--abort", "--quit").map(finishStopped)),
);

const publishing = inOrder(
  commits,
  maybe(either("empty", "zeroed").map(spoilUploads)),
  pushes,
  maybe(commits),
  cleanUps,
  maybe(edits),
  fc.oneof(anyGit("lfs pull"), fc.record({ place, step: anyGit("pull --rebase --autostash origin main") })),
);

const inWorktree = inOrder(
  either("--detach", "-B side").map(addWorktree),
  fc.oneof(adds, commits).map((steps) => [steps].flat().map((step): Move => ({ place: "linked", step }))),
  maybe(either("with Git", "by hand").map(removeWorktree)),
  cleanUps,
);

const migrating = inOrder(
  maybe(path.map((name) => commit(name))),
  maybe(fc.oneof(edits, adds, unseenEdits)),
  fc
    .tuple(either("import --include=*.dat", "export --include=b.bin"), either("", " --everything", " --everything"))
    .map(([what, refs]) => git(`lfs migrate ${what}${refs} --yes`)),
  maybe(fc.oneof(cleanUps, edits, unseenEdits)),
  anyGit("lfs migrate undo --yes", "lfs migrate undo --yes", "lfs migrate undo", "lfs pull"),
);

/** Every episode, once, in any order. */
const sequence: Moves = fc
  .tuple(
    ...[staging, rewriting, branching, stashing, conflicting, publishing, inWorktree, migrating].map(
      (episode): Moves =>
        fc
          .tuple(place, episode)
          .map(([place, parts]) => [parts].flat().map((part) => ("step" in part ? part : { place, step: part }))),
    ),
  )
  .chain((episodes) => fc.shuffledSubarray(episodes, { minLength: episodes.length }))
  .map((episodes) => episodes.flat());

export const sequenceFor = (seed: number) => fc.sample(sequence, { seed, numRuns: 1, unbiased: true })[0];
