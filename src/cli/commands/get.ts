import { plural } from "../../base/names.js";
import { getFiles } from "../../features/download/index.js";
import { formatSize, totalSize } from "../../formats/sizes.js";
import { blankContext } from "../../repository/context.js";
import { defineCommand, UsageError } from "../command.js";
import { JSON_FLAG } from "../flags.js";
import { ProgressDisplay } from "../progress.js";
import { FORCE_FLAG } from "./assets/flags.js";

export const command = defineCommand({
  summary: "Download files of a repository without cloning it",
  usage: ["[options] <repository> [<path or pattern>...]"],
  description: `Fetches one commit, with only the blobs that are asked for where the server allows that, and then only
their LFS objects. Without paths it takes every file. A file that is already right costs no download, and any other at
its path is replaced. If you wrote or edited that file, a copy is first saved in .lfs-assets/saved in the output.
Links and submodules are left out. No Git data stays behind.`,
  flags: {
    ref: { type: "string", value: "ref", help: "A branch, a tag or a commit, in place of the default branch." },
    output: {
      type: "string",
      short: "o",
      value: "folder",
      help: "Where the files go, in place of the current folder.",
    },
    ...FORCE_FLAG,
    ...JSON_FLAG,
  },
  examples: {
    "git lfs get https://example.com/models.git 'weights/*.safetensors' --ref v2 --output models":
      "Download the weights of the tag v2 into the folder models.",
  },
  async run({ flags, args: [address, ...paths], output }) {
    if (!address) throw new UsageError("no repository was given", 2, "Name one by its URL or its path.");
    const options = {
      ref: flags.ref,
      output: flags.output,
      force: flags.force,
      paths,
      onWarning: (text: string) => output.warn(text),
    };
    const result = await ProgressDisplay.during(blankContext(), output, false, (onProgress) =>
      getFiles(address, { ...options, onProgress }),
    );
    const { written, unchanged } = result;
    if (flags.json) output.json(result);
    else
      output.line(
        `Wrote ${plural(written.length, "file")} (${formatSize(totalSize(written))}); ${unchanged.length} already up to date`,
      );
  },
});
