import { type Chunks, chunksOf, STDIN } from "../../base/descriptors.js";
import { Smudger } from "../../filter/smudge.js";
import { textOf } from "../../filter/smudge-request.js";
import { installHooksIfPossible } from "../../worktree/hooks.js";
import { defineCommand } from "../command.js";
import { requirePipedInput } from "../input.js";
import { ProgressDisplay } from "../progress.js";

export const command = defineCommand({
  summary: "Turn a pointer into content",
  usage: ["[--skip] [--] [<path>]"],
  description: `Reads a pointer on standard input and prints the content, after downloading it if need be. Anything else is
printed as it is, and so is a pointer whose path lfs.fetchinclude or lfs.fetchexclude rules out.`,
  plumbing: true,
  flags: { skip: { type: "boolean", short: "s", help: "Leave the pointer as it is, as GIT_LFS_SKIP_SMUDGE does." } },
  examples: {
    "git show v1:poster.psd | git lfs smudge > poster-v1.psd": "Write an old version of a file under another name.",
  },
  async run({ repository: open, flags, args: [path = "<unknown file>"], output }) {
    requirePipedInput("This command should be run by the Git 'smudge' filter");
    const repository = await open();
    installHooksIfPossible(repository);
    const print = async (content: Chunks): Promise<void> => {
      for await (const chunk of content) output.bytes(chunk);
    };
    await ProgressDisplay.during(repository, output, false, async (onProgress) => {
      const smudger = new Smudger(repository, { skip: flags.skip, onProgress });
      const request = await smudger.read(chunksOf(STDIN), path, print);
      try {
        if (request)
          await print(
            await smudger.smudge(request).catch(async (error) => {
              // Whoever takes the output in spite of the exit code gets the pointer, and not an empty file.
              await print([textOf(request)]);
              throw error;
            }),
          );
      } finally {
        await smudger.close();
      }
      if (smudger.notPointers.length > 0) output.warn(`Pointer file error: Unable to parse pointer at: "${path}"`);
    });
  },
});
