import { textForDiff } from "../../features/diff/index.js";
import { defineCommand, UsageError } from "../command.js";

export const command = defineCommand({
  summary: "Print a file as a diff shows it",
  usage: ["[--] <file>"],
  description: `Git runs this for each side of a diff, after git lfs install --diff. It prints text as it is, the members of a ZIP
or tar archive, and for anything else the type, the size, the hash and an image's dimensions. A file that is larger than
lfs.diff.maxSize always gets that summary. A pointer stands for its object if that is here. This downloads nothing.`,
  examples: { "git lfs textconv poster.psd": "Show the type, the size and the dimensions of an image." },
  plumbing: true,
  async run({ context, args: [file, ...others], output }) {
    if (!file || others.length > 0) throw new UsageError("Name one file");
    output.bytes((await textForDiff(await context(), file)) as Buffer);
  },
});
