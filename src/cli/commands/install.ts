import { asLfsError } from "../../base/errors.js";
import { installFilter, installManual } from "../../features/setup/index.js";
import { bundledClients } from "../../git/bundled-clients.js";
import { defineCommand } from "../command.js";
import { SCOPE_FLAGS, scopeOf } from "../config-scope.js";
import { manualPages } from "../manual.js";
import { checkHookFlags, HOOK_FLAGS, updateHooks } from "./update.js";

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

Where the single executable is on PATH without its manual pages, this writes them beside it, for git lfs --help.`,
  flags: {
    ...SCOPE_FLAGS,
    ...HOOK_FLAGS,
    force: { ...HOOK_FLAGS.force, help: "Overwrite filter settings and hooks that belong to something else." },
    "skip-smudge": {
      type: "boolean",
      short: "s",
      help: "Make checkouts leave pointers, so that files come only with git lfs pull.",
    },
  },
  subcommands: { hooks },
  examples: {
    "git lfs install": "Set up your account, and this repository's hooks.",
    "git lfs install --local --skip-smudge": "In this clone only, leave pointers until you run git lfs pull.",
  },
  async run({ context, repository, flags, output, loadAllCommands }) {
    if (flags.chain) checkHookFlags(flags);
    const scope = scopeOf(flags);
    if (scope === "local" || scope === "worktree") await repository();
    const here = await context();
    try {
      await installFilter(here, { scope, force: flags.force, skipSmudge: flags["skip-smudge"] });
    } catch (error) {
      output.lines([
        `warning: ${asLfsError(error).message}`,
        "Run `git lfs install --force` to reset Git configuration.",
      ]);
      return 2;
    }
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
