import { defineCommand } from "../command.js";
import { notRunByHook } from "../input.js";
import { runLockableHook } from "../lockable-hook.js";

export const command = defineCommand({
  summary: "Make lockable files read-only after a merge",
  usage: ["<is a squash>"],
  description: "Looks at every lockable file. Those that you have locked stay writable.",
  plumbing: true,
  examples: {
    'git lfs post-merge "$@"': "In a post-merge hook, pass on Git's argument.",
  },
  async run({ repository, args }) {
    if (args.length !== 1) throw notRunByHook("post-merge");
    await runLockableHook(repository);
  },
});
