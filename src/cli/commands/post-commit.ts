import { pathsChangedBy } from "../../git/history.js";
import { resolveHead } from "../../git/refs.js";
import { blankContext } from "../../repository/context.js";
import { mayHaveLockableFiles, refreshLockable } from "../../worktree/lockable.js";
import { defineCommand } from "../command.js";

export const command = defineCommand({
  summary: "Make newly committed lockable files read-only",
  usage: [""],
  description: "Looks at the files that HEAD changed. Those that you have locked stay writable.",
  plumbing: true,
  examples: {
    'git lfs post-commit "$@"': "Call it from a post-commit hook.",
  },
  async run({ repository: open }) {
    if (!(await mayHaveLockableFiles(blankContext().git))) return;
    const repository = await open();
    const head = await resolveHead(repository.git);
    if (head) await refreshLockable(repository, [...(await pathsChangedBy(repository.git, [head]))]);
  },
});
