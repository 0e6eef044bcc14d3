import { relative } from "node:path";
import { upgradeAccessSettings } from "../../features/setup/index.js";
import { type Repository, recordFormatVersion } from "../../repository/repository.js";
import { ForeignHookError, HOOK_NAMES, hookScript } from "../../worktree/hook-file.js";
import { husky, huskyScript, managerOf } from "../../worktree/hook-managers.js";
import { hooksRoot, installHooks, readHook } from "../../worktree/hooks.js";
import { defineCommand, type FlagValues, UsageError } from "../command.js";
import type { Output } from "../output.js";

export const HOOK_FLAGS = {
  force: { type: "boolean", short: "f", help: "Overwrite hooks that belong to something else." },
  chain: { type: "boolean", help: "Keep hooks that belong to something else, and run them after those of Git LFS." },
  manual: { type: "boolean", short: "m", help: "Print the lines to add to the hooks, and change none." },
} as const;

const CONFLICT_ADVICE = `To resolve this, either:
  1: run \`git lfs update --manual\` for instructions on how to merge hooks.
  2: run \`git lfs update --force\` to overwrite your hook.`;

const CHAIN_ADVICE = "\n  3: run `git lfs update --chain` to keep your hook and run both.";

export function checkHookFlags(flags: FlagValues<typeof HOOK_FLAGS>): void {
  const [first, second] = (["force", "manual", "chain"] as const).filter((name) => flags[name]);
  if (second) throw new UsageError(`You cannot use --${first} and --${second} options together`);
}

function instructions(repository: Repository): string {
  const root = hooksRoot(repository);
  return HOOK_NAMES.map((name) => {
    const hook = readHook(repository, name);
    const { path } = managerOf(hook, root) === husky ? huskyScript(hook) : hook;
    return `Add the following to '${relative(root, path)}':\n\n${hookScript(name).trimEnd().replace(/^/gm, "\t")}`;
  }).join("\n\n");
}

export function updateHooks(repository: Repository, flags: FlagValues<typeof HOOK_FLAGS>, output: Output): number {
  checkHookFlags(flags);
  const { force, manual, chain } = flags;
  recordFormatVersion(repository);
  output.lines(upgradeAccessSettings(repository));
  try {
    for (const path of manual ? [] : installHooks(repository, { force, chain }))
      output.line(
        `Wrote ${relative(hooksRoot(repository), path)} for your hook manager. Commit it, so that every clone has it.`,
      );
  } catch (error) {
    if (!(error instanceof ForeignHookError)) throw error;
    // Scripts compare the whole of this message with the Go client's, so only a person is told more.
    output.warn(`${error.message}\n\n${CONFLICT_ADVICE}${output.errorIsTerminal() ? CHAIN_ADVICE : ""}`);
    return 2;
  }
  output.line(manual ? instructions(repository) : "Updated Git hooks.");
  return 0;
}

export const command = defineCommand({
  summary: "Install or update this repository's hooks",
  usage: ["[options]"],
  description: `Writes the pre-push, post-checkout, post-commit and post-merge hooks, into core.hooksPath if that is set.
Hooks from any release of Git LFS are replaced. At any other hook it stops.

With --chain the other hook is kept as <hook>-chained-<number>, and runs after Git LFS. Each gets all of the arguments and
the input, whichever way the other exits, and the hook fails if either does. git lfs uninstall puts it back.

The hooks of three hook managers stay as they are, because their next install would undo a change. For husky, Git LFS goes
into .husky/<hook>, and for pre-commit into <hook>.legacy; --chain is needed if you have a script there. lefthook runs Git
LFS itself, and gets the file .lfs-required, without which it ignores a failed upload.`,
  flags: HOOK_FLAGS,
  examples: {
    "git lfs update": "Put back hooks that were deleted.",
    "git lfs update --chain": "Keep your own pre-push hook, and run Git LFS before it.",
  },
  run: async ({ repository, flags, output }) => updateHooks(await repository(), flags, output),
});
