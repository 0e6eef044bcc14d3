import { isZeroId } from "../../formats/object-id.js";
import { listChanges } from "../../git/listings.js";
import { defineCommand } from "../command.js";
import { notRunByHook } from "../input.js";
import { runLockableHook } from "../lockable-hook.js";

export const command = defineCommand({
  summary: "Make lockable files read-only after a checkout",
  usage: ["<old commit> <new commit> <is a branch checkout>"],
  description:
    "Files that you have locked stay writable. After a change of branch, only the files that differ are looked at,\nunless the attributes differ too. Files that are no longer lockable become writable.",
  plumbing: true,
  examples: {
    'git lfs post-checkout "$@"': "In a post-checkout hook, pass on Git's arguments.",
  },
  async run({ repository, args }) {
    if (args.length !== 3) throw notRunByHook("post-checkout");
    const [before = "", after = "", isBranch] = args;
    await runLockableHook(repository, async ({ git }) => {
      if (isBranch !== "1" || isZeroId(before)) return undefined;
      const changes = await listChanges(git, ["diff-tree", "-r", "--end-of-options", before, after]);
      return changes.map((change) => change.after.path);
    });
  },
});
