import { untrack } from "../../features/setup/index.js";
import { workTreeOf } from "../../repository/repository.js";
import { installHooksIfPossible } from "../../worktree/hooks.js";
import { defineCommand } from "../command.js";

export const command = defineCommand({
  summary: "Stop storing some files in Git LFS",
  usage: ["<pattern>..."],
  description: `Removes the patterns from the .gitattributes of the current folder, also where a macro tracks them. A name
that was tracked with --filename is given as it is.

Files that are already committed stay pointers until they are added again.`,
  examples: {
    "git lfs untrack '*.svg'": "Store SVG files in Git itself from their next change on.",
  },
  async run({ repository: open, args, output }) {
    const repository = await open();
    workTreeOf(repository);
    installHooksIfPossible(repository);
    if (args.length === 0) return output.line("git lfs untrack <path> [path]*");
    const removed = untrack(repository, args);
    output.lines(removed.map((pattern) => `Untracking "${pattern}"`));
    for (const pattern of args.filter((each) => !removed.includes(each))) {
      output.warn(
        `warning: this folder's .gitattributes does not track "${pattern}". \`git lfs track\` lists the patterns and their files.`,
      );
    }
  },
});
