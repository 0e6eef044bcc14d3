import { plural, quoted } from "../../../base/names.js";
import { formatSize, totalSize } from "../../../formats/sizes.js";
import { defineCommand, UsageError } from "../../command.js";
import { JSON_FLAG, SELECTION_FLAGS, selectionOf } from "../../flags.js";
import { ProgressDisplay } from "../../progress.js";
import { FORCE_FLAG, required } from "./flags.js";

const FORMATS = ["godot", "speed-dreams", "unreal"] as const;

export const publish = defineCommand({
  summary: "Write a ref's LFS files and a manifest for a static host",
  usage: ["[<ref>] --output <folder> --base-url <url> [options]"],
  description: `Copies only what has changed, deletes nothing, and writes the manifest last: manifest.json for godot,
assets.json for speed-dreams, and <build id>/BuildManifest-<platform>.txt for unreal. Before a file that was not
published this way is replaced, a copy is saved in .lfs-assets/saved in the output. Each file of 1 MiB or more gets an
index of its chunks beside it, by which a sync downloads only what has changed.

speed-dreams makes a reproducible ZIP of each folder cars/models/<name>, tracks/<category>/<name> and
drivers/<robot>/<name>, with the files that are not in LFS too. unreal takes a file's chunk from a name such as
pakchunk1001-Windows.pak, and puts other files in chunk 0. A name that the game would refuse stops the command.`,
  flags: {
    output: { type: "string", short: "o", value: "folder", help: "A folder, or s3://[profile@]bucket/prefix." },
    "base-url": { type: "string", value: "url", help: "Where the output will be served. unreal needs none." },
    format: { type: "string", value: "name", help: "godot (the default), speed-dreams or unreal." },
    ...SELECTION_FLAGS,
    "build-id": { type: "string", value: "id", help: "For unreal: the build's name." },
    platform: { type: "string", value: "name", help: "For unreal: the platform. The default is Windows." },
    author: { type: "string", value: "name", help: "For speed-dreams. The default is each folder's last author." },
    license: { type: "string", value: "name", help: "For speed-dreams: the assets' licence." },
    "no-indexes": {
      type: "boolean",
      help: "Write no chunk indexes, so that a sync downloads each changed file whole.",
    },
    ...FORCE_FLAG,
    ...JSON_FLAG,
  },
  examples: {
    "git lfs assets publish v1.2 --output site --base-url https://cdn.example.com/game":
      "Write the files of the tag v1.2, and a manifest for Godot, into the folder site.",
  },
  async run({ repository: open, flags, args: [ref, extra], output }) {
    const format = FORMATS.find((name) => name === (flags.format ?? "godot"));
    if (!format)
      throw new UsageError(
        `there is no format ${quoted(flags.format ?? "")}`,
        2,
        `It is one of ${FORMATS.join(", ")}.`,
      );
    if (extra !== undefined) throw new UsageError("only one ref can be published", 2, "Choose files with --include.");
    const { author, license, platform = "Windows", "base-url": baseUrl, "build-id": buildId } = flags;
    const options = {
      ...selectionOf(flags),
      output: required("output", flags.output),
      force: flags.force,
      indexes: !flags["no-indexes"],
      ref,
      format,
      baseUrl,
      buildId,
      platform,
      author,
      license,
    };
    const repository = await open();
    const { publishAssets } = await import("../../../features/assets/index.js");
    const result = await ProgressDisplay.during(
      repository,
      output,
      false,
      (onProgress) => publishAssets(repository, { ...options, onProgress }),
      "Publishing assets",
    );
    const { manifest, copied, unchanged } = result;
    if (flags.json) output.json(result);
    else
      output.line(
        `Published ${manifest}: ${plural(copied.length, "file")} copied (${formatSize(totalSize(copied))}); ${unchanged} unchanged`,
      );
  },
});
