import { join, relative } from "node:path";
import { upgradeAccessSettings } from "../../features/setup/index.js";
import { type Repository, recordFormatVersion } from "../../repository/repository.js";
import { ForeignHookError, HOOK_NAMES, hookScript, hooksFolder, installHooks } from "../../worktree/hooks.js";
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
  const folder = relative(repository.layout.workTree ?? repository.layout.gitDir, hooksFolder(repository));
  return HOOK_NAMES.map(
    (name) => `Add the following to '${join(folder, name)}':\n\n${hookScript(name).trimEnd().replace(/^/gm, "\t")}`,
  ).join("\n\n");
}

export function updateHooks(repository: Repository, flags: FlagValues<typeof HOOK_FLAGS>, output: Output): number {
  checkHookFlags(flags);
  const { force, manual, chain } = flags;
  recordFormatVersion(repository);
  output.lines(upgradeAccessSettings(repository));
  try {
    if (!manual) installHooks(repository, { force, chain });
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
the input, whichever way the other exits, and the hook fails if either does. git lfs uninstall puts it back.`,
  flags: HOOK_FLAGS,
  run: async ({ repository, flags, output }) => updateHooks(await repository(), flags, output),
});
