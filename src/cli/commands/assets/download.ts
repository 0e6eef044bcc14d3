import { downloadAsset } from "../../../features/assets/index.js";
import { defineCommand, UsageError } from "../../command.js";
import { JSON_FLAG, wholeNumber } from "../../flags.js";
import { FORCE_FLAG, MANIFEST_FLAGS, required } from "./flags.js";
import { showSync } from "./sync.js";

export const download = defineCommand({
  summary: "Download one file, with no manifest",
  usage: ["<url> --output <folder> [--path <path>] [--size <bytes>] [--hash <sha256>] [options]"],
  description: `Does what sync does for one entry of a Godot manifest. A file that already has the given size and hash costs no
request, and a download that does not have them is not installed. With neither, the file is downloaded every time.`,
  flags: {
    output: MANIFEST_FLAGS.output,
    path: { type: "string", value: "path", help: "The file's path in the output. The default is the end of the URL." },
    size: { type: "string", value: "bytes", help: "The size that the file must have." },
    hash: { type: "string", value: "sha256", help: "The SHA-256 that the file must have, in hex." },
    mirror: MANIFEST_FLAGS.mirror,
    ...FORCE_FLAG,
    ...JSON_FLAG,
  },
  examples: {
    "git lfs assets download https://cdn.example.com/maps/arena.bin --output maps --size 2097152":
      "Download arena.bin into the folder maps, unless it is there with that size.",
  },
  async run({ flags, args: [url, ...more], output }) {
    if (!url || more.length > 0)
      throw new UsageError("download takes one URL", 2, "For several files, list them in a manifest and use sync.");
    const options = {
      output: required("output", flags.output),
      path: flags.path,
      size: wholeNumber("size", flags.size),
      hash: flags.hash,
      mirrors: flags.mirror,
      force: flags.force,
      onWarning: (message: string) => output.warn(message),
    };
    await showSync(output, flags, (onProgress) => downloadAsset(url, { ...options, onProgress }));
  },
});
