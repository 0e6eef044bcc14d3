import { FilterProcess } from "../../filter/process.js";
import { installHooksIfPossible } from "../../worktree/hooks.js";
import { defineCommand } from "../command.js";
import { requirePipedInput } from "../input.js";
import { ProgressDisplay } from "../progress.js";

export const command = defineCommand({
  summary: "Clean and smudge many files for one Git command",
  usage: ["[--skip]"],
  description: `Speaks the long-running filter protocol of gitattributes(5). Files that have to be downloaded are put off
with its delay capability, so that they come in batches and in parallel while Git checks out the rest.`,
  plumbing: true,
  flags: { skip: { type: "boolean", short: "s", help: "Leave pointers as they are, as GIT_LFS_SKIP_SMUDGE does." } },
  examples: {
    "git config filter.lfs.process 'git-lfs filter-process'": "Have Git start it. git lfs install sets this.",
  },
  async run({ repository: open, flags, output }) {
    requirePipedInput("This command should be run by the Git filter process");
    const repository = await open();
    installHooksIfPossible(repository);
    const display = new ProgressDisplay(repository, output, false);
    const filter = new FilterProcess(repository, {
      skip: flags.skip,
      onProgress: display.update,
      watchClean: (content, path) => display.log?.cleaning(content, path) ?? content,
      onDownloadsDone: () => display.finish(),
      onFailure: (error) => output.error(error),
    });
    const { failed, notPointers } = await filter.serve().finally(() => display.finish());
    if (notPointers.length > 0) {
      const what =
        notPointers.length === 1
          ? "1 file that should have been a pointer, but wasn't"
          : `${notPointers.length} files that should have been pointers, but weren't`;
      output.warn(`Encountered ${what}:\n${notPointers.map((path) => `\t${path}`).join("\n")}`);
    }
    return failed ? 2 : 0;
  },
});
