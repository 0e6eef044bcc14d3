import { defineCommand, UsageError } from "../command.js";
import { completionScript, SHELLS } from "../completion.js";

export const command = defineCommand({
  summary: "Print a script for tab completion",
  usage: ["(bash | zsh | fish)"],
  description: `The script completes commands and flags after git-lfs, and after git lfs where Git's own completion is loaded.
To load it in every shell, add the matching line to its start-up file:

    source <(git lfs completion bash)
    source <(git lfs completion zsh)       # after compinit
    git lfs completion fish | source`,
  examples: {
    "git lfs completion fish > ~/.config/fish/completions/git-lfs.fish":
      "Save the script where fish loads it by itself.",
  },
  async run({ args, output, loadAllCommands }) {
    const [shell = ""] = args;
    const hint = `The shell is one of ${SHELLS.join(", ")}.`;
    if (args.length !== 1) throw new UsageError(`Error: accepts 1 arg(s), received ${args.length}`, 127, hint);
    if (!SHELLS.includes(shell))
      throw new UsageError(`Error: invalid argument ${JSON.stringify(shell)} for "git-lfs completion"`, 127, hint);
    output.line(completionScript(shell, await loadAllCommands()));
  },
});
