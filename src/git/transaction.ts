import { LfsError } from "../base/errors.js";
import { findProgram, runProgram, shellQuote } from "../base/programs.js";
import { WITHOUT_FILTER } from "./clone.js";
import type { Git } from "./git.js";

export interface Transaction {
  readonly moves: ReadonlyArray<{ readonly name: string; readonly from: string; readonly to: string }>;
  /** For the reflogs. */
  readonly reason: string;
  /** The worktrees to reset to their HEAD afterwards. LFS files that change are left as pointers. */
  readonly resets: ReadonlyArray<{ readonly gitDir: string; readonly workTree: string }>;
}

const REFS_NOT_MOVED = 99;

/**
 * Moves refs only if every one still has its old value, then brings the worktrees along. Git renames the refs one by
 * one, so this runs in a session of its own, where a signal for us cannot stop it halfway. Input that is cut short
 * lacks its `commit`, and moves nothing.
 */
export async function runTransaction({ launcher }: Git, { moves, reason, resets }: Transaction): Promise<void> {
  const command = (...args: string[]): string => [findProgram("git", launcher.env), ...args].map(shellQuote).join(" ");
  const script = [
    `test "$(${command("update-ref", "--no-deref", "-m", reason, "--stdin")} | tail -n 1)" = 'commit: ok' || exit ${REFS_NOT_MOVED}`,
    "unset GIT_INDEX_FILE",
    ...resets.map(({ gitDir, workTree }) =>
      command(
        "-C",
        workTree,
        `--git-dir=${gitDir}`,
        `--work-tree=${workTree}`,
        ...WITHOUT_FILTER,
        "read-tree",
        "--reset",
        "-u",
        "--no-recurse-submodules",
        "HEAD",
      ),
    ),
  ];
  const input = `start\n${moves.map(({ name, from, to }) => `update ${name} ${to} ${from}\n`).join("")}commit\n`;
  const { code, stderr } = await runProgram(launcher, ["sh", "-ec", script.join("\n")], { input, detached: true });
  if (code === REFS_NOT_MOVED)
    throw new LfsError("conflict", `No ref was moved: ${stderr}`, {
      hint: "Run the command again once nothing else is changing the repository.",
    });
  if (code !== 0)
    throw new LfsError("git", `The refs were moved, but a working tree could not follow: ${stderr}`, {
      hint: "Run `git reset --hard` there.",
    });
}
