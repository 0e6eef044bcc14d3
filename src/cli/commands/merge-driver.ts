import { mergeContent } from "../../features/merge/index.js";
import { defineCommand, UsageError } from "../command.js";
import { wholeNumber } from "../flags.js";

export const command = defineCommand({
  summary: "Merge text files that are stored in Git LFS",
  usage: ["--ancestor=<path> --current=<path> --other=<path> --output=<path> [options]"],
  description: `Git would merge the pointers. This merges the content behind them. To use it, give the files the attribute
merge=lfs-text, and set:

    git config merge.lfs-text.driver 'git lfs merge-driver \\
      --ancestor %O --current %A --other %B --marker-size %L --output %A'`,
  plumbing: true,
  flags: {
    ancestor: { type: "string", value: "path", help: "The common ancestor's version." },
    current: { type: "string", value: "path", help: "Our version." },
    other: { type: "string", value: "path", help: "Their version." },
    output: { type: "string", value: "path", help: "Where the result's pointer goes." },
    "marker-size": { type: "string", value: "number", help: "The length of conflict markers. The default is 12." },
    program: {
      type: "string",
      value: "command",
      help: "A shell command to use instead of git merge-file. %O, %A and %B are the three versions, %D the result and %L the marker size. In Git's configuration, double each percent sign.",
    },
  },
  examples: {
    "git lfs merge-driver --ancestor=base.txt --current=ours.txt --other=theirs.txt --output=merged.txt":
      "Merge three pointer files by hand, as Git would have it done.",
  },
  async run({ repository, flags }) {
    const { ancestor, current, other, output, program } = flags;
    if (!ancestor || !current || !other || !output)
      throw new UsageError("the --ancestor, --current, --other, and --output options are mandatory");
    return mergeContent(await repository(), {
      ancestor,
      current,
      other,
      output,
      program,
      markerSize: wholeNumber("marker-size", flags["marker-size"]) ?? 12,
    });
  },
});
