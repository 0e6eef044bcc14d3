import { asLfsError } from "../../../base/errors.js";
import { prune } from "../../../features/cleanup/index.js";
import { migrateExport } from "../../../features/migrate/index.js";
import { namedRemote } from "../../../remote/discovery.js";
import { defineCommand } from "../../command.js";
import { selectionOf } from "../../flags.js";
import { ProgressDisplay } from "../../progress.js";
import { commitChoiceOf, REWRITE_FLAGS } from "./flags.js";
import { showRewrite } from "./report.js";

export const exportMode = defineCommand({
  summary: "Move files out of Git LFS",
  usage: ["--include=<patterns> [options] [<branch>...]"],
  description: `Replaces the chosen pointers by their content in each commit, and adds lines to .gitattributes that cancel
their tracking. Objects that are not here are downloaded first. Afterwards it runs git lfs prune --recent.`,
  flags: { ...REWRITE_FLAGS, remote: { type: "string", value: "name", help: "The remote to download from." } },
  examples: {
    "git lfs migrate export --everything --include='*.svg'": "Store SVG files in Git itself, in the whole history.",
  },
  async run({ repository: open, flags, args, output }) {
    const repository = await open();
    const { remote } = flags;
    try {
      if (remote !== undefined) namedRemote(repository, remote);
    } catch (error) {
      throw asLfsError(error).reworded(`Invalid remote ${remote} provided`);
    }
    const { files } = await ProgressDisplay.during(repository, output, false, (onProgress) =>
      showRewrite(flags, output, (options) =>
        migrateExport(repository, {
          ...commitChoiceOf(flags, args),
          ...selectionOf(flags),
          ...options,
          remote,
          onProgress,
        }),
      ),
    );
    if (files === 0 || flags["dry-run"]) return;
    await prune(repository, { recent: true }).catch((error) => output.warn(`warning: ${asLfsError(error).message}`));
  },
});
