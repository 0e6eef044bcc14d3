import { forgetRepositories } from "../../../features/cleanup/index.js";
import { defineCommand, UsageError } from "../../command.js";
import { JSON_FLAG } from "../../flags.js";

export const forget = defineCommand({
  summary: "Stop keeping objects for a repository",
  usage: ["[options] <path>...", "[options] --missing"],
  description: `For a repository that was deleted or moved. No object is deleted: git lfs prune does that. A repository
that still exists registers again the next time that Git LFS runs in it.`,
  flags: {
    missing: {
      type: "boolean",
      help: "Forget every repository that is no longer at its path, including any whose disk is only unplugged.",
    },
    ...JSON_FLAG,
  },
  examples: {
    "git lfs store forget ~/old-clone": "Let prune delete what only a deleted clone needed.",
  },
  async run({ context, flags: { missing, json }, args: paths, output }) {
    if (paths.length === 0 && !missing)
      throw new UsageError("Name the repository to forget, or use --missing", 2, "`git lfs store` lists them.");
    const forgotten = forgetRepositories(await context(), { paths, missing });
    if (json) output.json({ forgotten }, 2);
    else output.lines(forgotten.map((path) => `Forgot ${path}`));
  },
});
