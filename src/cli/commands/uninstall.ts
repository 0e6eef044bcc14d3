import { asLfsError } from "../../base/errors.js";
import { uninstallDiff } from "../../features/diff/index.js";
import { uninstallFilter, uninstallManual } from "../../features/setup/index.js";
import { removeHooks } from "../../worktree/hooks.js";
import { defineCommand, type Invocation } from "../command.js";
import { SCOPE_FLAGS, scopeOf } from "../config-scope.js";

async function uninstallHooks({ repository, output }: Pick<Invocation, "repository" | "output">): Promise<void> {
  for (const path of removeHooks(await repository()))
    output.warn(`warning: another hook has taken the place of ${path}, which is kept but does not run`);
  output.line("Hooks for this repository have been removed.");
}

export const command = defineCommand({
  summary: "Stop Git from using Git LFS",
  usage: ["[options]", "hooks"],
  description:
    "Removes the lfs filter and the setting of install --diff from the configuration, and inside a repository the hooks. A chained hook gets its place back. What git lfs install wrote for a hook manager is removed, and so are its manual pages. Stored objects and tracked patterns stay.",
  flags: SCOPE_FLAGS,
  subcommands: {
    hooks: defineCommand({
      summary: "Remove only the hooks",
      usage: [""],
      description: "A hook that belongs to something else stays, and one that was chained gets its place back.",
      examples: {
        "git lfs uninstall hooks": "Remove this repository's hooks, and keep the filter.",
      },
      run: uninstallHooks,
    }),
  },
  examples: {
    "git lfs uninstall": "Stop using Git LFS for this account.",
    "git lfs uninstall --local": "Undo git lfs install --local.",
  },
  async run(invocation) {
    const { context, repository, flags, output } = invocation;
    const scope = scopeOf(flags);
    if (scope === "local" || scope === "worktree") await repository();
    const here = await context();
    try {
      await uninstallDiff(here, { scope });
      uninstallFilter(here, scope);
    } catch (error) {
      output.line(`warning: ${asLfsError(error).message}`);
    }
    if (here.layout && !flags["skip-repo"]) await uninstallHooks(invocation);
    if (scope !== "global" && scope !== "system") return;
    uninstallManual(here);
    output.line(`${scope === "global" ? "Global" : "System"} Git LFS configuration has been removed.`);
  },
});
