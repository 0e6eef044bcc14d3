import { pushUpdates } from "../../features/push/index.js";
import { defineCommand } from "../command.js";
import { inputLines, notRunByHook } from "../input.js";
import { PUSH_DRY_RUN, showPush } from "./push.js";

export const command = defineCommand({
  summary: "Upload the objects that a git push needs",
  usage: ["[--dry-run] <remote> [<url>]"],
  description: `Reads the refs that are being pushed from standard input, as githooks(5) describes, checks the server's locks,
and uploads the new objects. If it fails, Git does not push. GIT_LFS_SKIP_PUSH makes it do nothing.`,
  plumbing: true,
  flags: PUSH_DRY_RUN,
  examples: {
    'git lfs pre-push "$@"': "In a pre-push hook, pass on Git's arguments and input.",
  },
  async run({ repository: open, flags, args: [remote, url], output }) {
    if (remote === undefined) throw notRunByHook("pre-push");
    const repository = await open();
    if (repository.config.isOn("GIT_LFS_SKIP_PUSH")) return;
    // The local name is whatever the user typed, and may have spaces in it.
    const updates = inputLines()
      .map((line) => line.split(" ").slice(-3))
      .map(([localId = "", remoteRef = "", remoteId = ""]) => ({ localId, remoteRef, remoteId }));
    await showPush(repository, output, flags["dry-run"], (options) =>
      pushUpdates(repository, updates, { ...options, remote, url }),
    );
  },
});
