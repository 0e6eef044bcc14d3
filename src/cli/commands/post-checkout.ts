import { isZeroId } from "../../formats/object-id.js";
import { listChanges } from "../../git/listings.js";
import { blankContext } from "../../repository/context.js";
import { mayHaveLockableFiles, refreshLockable } from "../../worktree/lockable.js";
import { defineCommand } from "../command.js";
import { notRunByHook } from "../input.js";

export const command = defineCommand({
  summary: "Make lockable files read-only after a checkout",
  usage: ["<old commit> <new commit> <is a branch checkout>"],
  description:
    "Files that you have locked stay writable. After a change of branch, only the files that differ are looked at,\nunless the attributes differ too. Files that are no longer lockable become writable.",
  plumbing: true,
  examples: {
    'git lfs post-checkout "$@"': "In a post-checkout hook, pass on Git's arguments.",
  },
  async run({ repository: open, args }) {
    if (args.length !== 3) throw notRunByHook("post-checkout");
    if (!(await mayHaveLockableFiles(blankContext().git))) return;
    const [before = "", after = "", isBranch] = args;
    const repository = await open();
    const changes =
      isBranch === "1" && !isZeroId(before)
        ? await listChanges(repository.git, ["diff-tree", "-r", "--end-of-options", before, after])
        : undefined;
    await refreshLockable(
      repository,
      changes?.map((change) => change.after.path),
    );
  },
});
