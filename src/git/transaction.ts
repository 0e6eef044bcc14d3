import { LfsError } from "../base/errors.js";
import { cQuote } from "../formats/c-quote.js";
import { findProgram, runProgram, shellQuote } from "../platform/programs.js";
import { WITHOUT_FILTER } from "./clone.js";
import { type Git, inputOf } from "./git.js";
import type { Entry } from "./listings.js";

/**
 * Takes a worktree from one commit to another. It overwrites the paths that differ between them, and those that are
 * `restored`, without a look, so the caller must have inspected them. LFS files that change are left as pointers.
 */
export interface WorktreeSwitch {
  readonly gitDir: string;
  readonly indexFile: string;
  readonly workTree: string;
  readonly from: string;
  readonly to: string;
  /** Go into the index first, without flags. Mode 0 removes an entry. */
  readonly entries: readonly Entry[];
  /** Paths that both commits agree on, and that are written again from the index. */
  readonly restored: readonly string[];
  /** The paths that get the flags skip-worktree and assume-unchanged at the end. */
  readonly skipped: readonly string[];
  readonly assumed: readonly string[];
}

export interface Transaction {
  readonly moves: ReadonlyArray<{ readonly name: string; readonly from: string; readonly to: string }>;
  /** For the reflogs. */
  readonly reason: string;
  readonly switches: readonly WorktreeSwitch[];
}

const REFS_NOT_MOVED = 99;

const words = (args: readonly string[]): string => args.map(shellQuote).join(" ");

/** `printf` is built into the shell, so the length of its argument has no limit. */
const piped = (lines: readonly string[], command: string): string =>
  `printf %s ${shellQuote(inputOf(lines))} | ${command}`;

function switchCommands(program: string, change: WorktreeSwitch): string[] {
  const { gitDir, indexFile, workTree, from, to, entries, restored, skipped, assumed } = change;
  const start = [program, "-C", workTree, `--git-dir=${gitDir}`, `--work-tree=${workTree}`, ...WITHOUT_FILTER];
  const feed = (lines: readonly string[], ...args: string[]): string[] =>
    lines.length > 0 ? [piped(lines, words([...start, ...args]))] : [];
  const indexInfo = entries.map(({ mode, id, path }) => `${mode} ${id}\t${cQuote(path)}`);
  return [
    `export GIT_INDEX_FILE=${shellQuote(indexFile)}`,
    ...feed(indexInfo, "update-index", "--index-info"),
    ...feed(restored.map(cQuote), "checkout-index", "--force", "--index", "--stdin"),
    // With two commits, Git leaves alone each path that they agree on.
    words([...start, "read-tree", "--reset", "-u", "--no-recurse-submodules", from, to]),
    ...feed(skipped.map(cQuote), "update-index", "--skip-worktree", "--stdin"),
    ...feed(assumed.map(cQuote), "update-index", "--assume-unchanged", "--stdin"),
  ];
}

/**
 * Moves refs only if every one still has its old value, then brings the worktrees along. Git renames the refs one by
 * one, so this runs in a session of its own, where a signal for us cannot stop it halfway. A script that is cut short
 * lacks its closing brace, and does nothing.
 *
 * Throws if no ref was moved. Resolves with Git's complaint if they were, but a worktree could not follow.
 */
export async function runTransaction(
  { context }: Git,
  { moves, reason, switches }: Transaction,
): Promise<string | undefined> {
  const program = findProgram("git", context.env);
  const updates = ["start", ...moves.map(({ name, from, to }) => `update ${name} ${to} ${from}`), "commit"];
  const updateRefs = piped(updates, words([program, "update-ref", "--no-deref", "-m", reason, "--stdin"]));
  const input = inputOf([
    "{",
    `case $(${updateRefs}) in *'commit: ok') ;; *) exit ${REFS_NOT_MOVED} ;; esac`,
    ...switches.flatMap((each) => switchCommands(program, each)),
    "}",
  ]);
  const { code, stderr } = await runProgram({ ...context, programs: undefined }, ["sh", "-e"], {
    input,
    detached: true,
  });
  if (code === REFS_NOT_MOVED)
    throw new LfsError("conflict", `No ref was moved: ${stderr}`, {
      hint: "Run the command again once nothing else is changing the repository.",
    });
  return code === 0 ? undefined : stderr || `exit status ${code}`;
}
