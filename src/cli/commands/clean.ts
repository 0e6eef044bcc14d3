import { chunksOf, STDIN } from "../../base/descriptors.js";
import { clean } from "../../filter/clean.js";
import { installHooksIfPossible } from "../../worktree/hooks.js";
import { defineCommand } from "../command.js";
import { requirePipedInput } from "../input.js";
import { ProgressLog } from "../progress-log.js";

export const command = defineCommand({
  summary: "Turn content into a pointer",
  usage: ["[--] [<path>]"],
  description: `Stores what comes on standard input, and prints its pointer. Input that is empty or already a pointer is
printed as it is, and so is one of Git's own files, such as .gitmodules.
The path is also used in messages and passed to extensions; the file itself is not read.`,
  plumbing: true,
  examples: {
    "git lfs clean < poster.psd": "Store a file's content, and print its pointer.",
  },
  async run({ repository: open, args, output }) {
    requirePipedInput("This command should be run by the Git 'clean' filter");
    const repository = await open();
    installHooksIfPossible(repository);
    const [content, path] = [chunksOf(STDIN), args[0] ?? "<unknown file>"];
    output.bytes(await clean(repository, ProgressLog.open(repository)?.cleaning(content, path) ?? content, path));
  },
});
