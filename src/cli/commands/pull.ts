import { type PullOptions, pull } from "../../features/download/index.js";
import { isFilterInstalled } from "../../repository/context.js";
import type { Repository } from "../../repository/repository.js";
import { defineCommand } from "../command.js";
import { SELECTION_FLAGS, selectionOf } from "../flags.js";
import type { Output } from "../output.js";
import { ProgressDisplay } from "../progress.js";
import { inEachRepository, RECURSE_FLAG } from "../submodules.js";

export async function showPull(repository: Repository, output: Output, options: PullOptions): Promise<void> {
  await ProgressDisplay.during(repository, output, true, (onProgress) => pull(repository, { ...options, onProgress }));
  if (repository.layout.workTree && !isFilterInstalled(repository)) {
    output.lines([
      "Skipping object checkout, Git LFS is not installed for this repository.",
      "Consider installing it with 'git lfs install'.",
    ]);
  }
}

export const command = defineCommand({
  summary: "Download the current files and put them in the working tree",
  usage: ["[options] [<remote>]"],
  description: `Does what git lfs fetch and git lfs checkout do, at the same time. A file that you have changed is never
overwritten. --include and --exclude replace lfs.fetchinclude and lfs.fetchexclude; an empty value clears the setting.

Nothing is written outside a sparse checkout. A file that is marked skip-worktree is filled if it is there as a pointer.
A file that reads as a pointer, but that no LFS pattern covers, is left as it is.`,
  flags: { ...SELECTION_FLAGS, ...RECURSE_FLAG },
  examples: {
    "git lfs pull": "Fill in the files of a clone that holds only pointers.",
    "git lfs pull --include='textures/**' --exclude='*.psd'": "Download the textures, without their sources.",
  },
  run: async ({ repository: open, flags, args: [remote], output }) =>
    inEachRepository(await open(), flags, output, (repository) =>
      showPull(repository, output, { ...selectionOf(flags), remote: repository.nesting ? undefined : remote }),
    ),
});
