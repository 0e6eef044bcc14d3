import { asLfsError } from "../../base/errors.js";
import { settings } from "../../config/settings.js";
import { type InstallDiffOptions, installDiff, uninstallDiff } from "../../features/diff/index.js";
import { installFilter, installManual } from "../../features/setup/index.js";
import { formatSize } from "../../formats/sizes.js";
import { bundledClients } from "../../git/bundled-clients.js";
import type { Context } from "../../repository/context.js";
import { defineCommand, UsageError } from "../command.js";
import { SCOPE_FLAGS, scopeOf } from "../config-scope.js";
import { manualPages } from "../manual.js";
import { checkHookFlags, HOOK_FLAGS, updateHooks } from "./update.js";

function setUpDiff(context: Context, wanted: boolean, options: InstallDiffOptions): Promise<boolean> {
  return wanted ? installDiff(context, options) : uninstallDiff(context, options);
}

function diffNotice({ config }: Context): string {
  const limit = `${formatSize(config.get(settings.diffMaxSize))} (${settings.diffMaxSize.key})`;
  return `Diffs now show content. They download the versions that they compare, up to ${limit} each.`;
}

const hooks = defineCommand({
  summary: "Install only the hooks",
  usage: ["[options]"],
  description: "The same as git lfs update.",
  flags: HOOK_FLAGS,
  examples: {
    "git lfs install hooks --manual": "Print the lines to add to hooks that you keep yourself.",
  },
  run: async ({ repository, flags, output }) => updateHooks(await repository(), flags, output),
});

export const command = defineCommand({
  summary: "Set up Git to use Git LFS",
  usage: ["[options]", "hooks [options]"],
  description: `Configures the lfs filter, by default in your own Git configuration, which is needed once for each account.
Inside a repository it also installs the hooks. Filter settings and hooks that belong to something else are left alone.
With --chain such a hook is kept and runs as well. git lfs help update covers that, and husky, lefthook and pre-commit.

With --diff, git diff, git show and git log -p compare the content of LFS files instead of their pointers. They then
download each version that they show, unless it is larger than lfs.diff.maxSize. git lfs help textconv says what is shown.

Where the single executable is on PATH without its manual pages, this writes them beside it, for git lfs --help.`,
  flags: {
    ...SCOPE_FLAGS,
    ...HOOK_FLAGS,
    force: { ...HOOK_FLAGS.force, help: "Overwrite filter settings and hooks that belong to something else." },
    diff: {
      type: "boolean",
      help: "Also make diffs show content instead of pointers. --diff=false turns that off again.",
    },
    "dry-run": { type: "boolean", help: "With --diff, say what would become of diffs, and change nothing at all." },
    "skip-smudge": {
      type: "boolean",
      short: "s",
      help: "Make checkouts leave pointers, so that files come only with git lfs pull.",
    },
  },
  subcommands: { hooks },
  examples: {
    "git lfs install": "Set up your account, and this repository's hooks.",
    "git lfs install --diff": "Also have git diff show what has changed inside LFS files.",
    "git lfs install --local --skip-smudge": "In this clone only, leave pointers until you run git lfs pull.",
  },
  async run({ context, repository, flags, output, loadAllCommands }) {
    if (flags.chain) checkHookFlags(flags);
    const scope = scopeOf(flags);
    if (scope === "local" || scope === "worktree") await repository();
    const here = await context();
    const { diff, force, "dry-run": dryRun } = flags;
    if (dryRun && diff === undefined) throw new UsageError("--dry-run needs --diff");
    // A textconv that belongs to something else stops the command before anything has changed.
    const changesDiff = diff !== undefined && (await setUpDiff(here, diff, { scope, force, dryRun: true }));
    if (dryRun) {
      output.line(changesDiff ? `Would ${diff ? "set" : "remove"} diff.lfs.textconv.` : "Diffs are already set up so.");
      return 0;
    }
    try {
      await installFilter(here, { scope, force, skipSmudge: flags["skip-smudge"] });
    } catch (error) {
      output.lines([
        `warning: ${asLfsError(error).message}`,
        "Run `git lfs install --force` to reset Git configuration.",
      ]);
      return 2;
    }
    if (changesDiff) await setUpDiff(here, diff, { scope, force });
    if (diff) output.line(diffNotice(here));
    if (scope === "global" || scope === "system") {
      await installManual(here, async () => manualPages(await loadAllCommands()));
      for (const other of await bundledClients(here.git))
        output.warn(`warning: Git finds ${other} before this git-lfs, whatever PATH says. Rename that file.`);
    }
    const code = here.layout && !flags["skip-repo"] ? updateHooks(await repository(), flags, output) : 0;
    if (code === 0) output.line("Git LFS initialized.");
    return code;
  },
});
