import { pathsChangedBy } from "../../git/history.js";
import { resolveHead } from "../../git/refs.js";
import { defineCommand } from "../command.js";
import { runLockableHook } from "../lockable-hook.js";

export const command = defineCommand({
  summary: "Make newly committed lockable files read-only",
  usage: [""],
  description: "Looks at the files that HEAD changed. Those that you have locked stay writable.",
  plumbing: true,
  examples: {
    'git lfs post-commit "$@"': "Call it from a post-commit hook.",
  },
  run({ repository }) {
    return runLockableHook(repository, async ({ git }) => {
      const head = await resolveHead(git);
      return head ? [...(await pathsChangedBy(git, [head]))] : [];
    });
  },
});
