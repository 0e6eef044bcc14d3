import { resolve } from "node:path";
import { textForDiff } from "../../features/diff/index.js";
import { clean } from "../../filter/clean.js";
import { callingGitWasGiven } from "../../platform/calling-git.js";
import { blocksOf } from "../../platform/files.js";
import { defineCommand, UsageError } from "../command.js";

export const command = defineCommand({
  summary: "Print a file as a diff shows it",
  usage: ["[--] <file>"],
  description: `Git runs this for each side of a diff, after git lfs install --diff. It prints text as it is, the members of a ZIP
or tar archive, and for anything else the type, the size, the hash and an image's dimensions. A file that is larger than
lfs.diff.maxSize always gets that summary. A pointer stands for its object if that is here. This downloads nothing.

For git diff --binary, whose output is a patch to apply, it stores the file and prints its pointer.`,
  examples: { "git lfs textconv poster.psd": "Show the type, the size and the dimensions of an image." },
  plumbing: true,
  async run({ context, repository, args: [file, ...others], output }) {
    if (!file || others.length > 0) throw new UsageError("Name one file");
    const here = await context();
    // Hook managers put unstaged edits away in such a patch, and could not bring them back from a diff of content.
    if (here.layout && callingGitWasGiven("--binary"))
      output.bytes(await clean(await repository(), blocksOf(resolve(here.startDir, file)), file));
    else output.bytes((await textForDiff(here, file)) as Buffer);
  },
});
