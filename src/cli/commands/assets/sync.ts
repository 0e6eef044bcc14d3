import { plural } from "../../../base/names.js";
import type { AssetGroup } from "../../../features/assets/index.js";
import { checkAssets, type SyncAssetsOptions, syncAssets } from "../../../features/assets/index.js";
import { formatSize, totalSize } from "../../../formats/sizes.js";
import { statIfPresent } from "../../../platform/files.js";
import { blankContext } from "../../../repository/context.js";
import { defineCommand, type Invocation, UsageError } from "../../command.js";
import { JSON_FLAG, wholeNumber } from "../../flags.js";
import { ProgressDisplay } from "../../progress.js";
import { FORCE_FLAG, required } from "./flags.js";

const FLAGS = {
  output: { type: "string", short: "o", value: "folder", help: "Where the assets go." },
  only: { type: "list", value: "name", help: "Only the entry with this name or path. May be repeated." },
  chunk: { type: "list", value: "id", help: "Only the entries of this Unreal chunk. May be repeated." },
  mirror: { type: "list", value: "url", help: "Another host to try, in turn. May be repeated." },
  ...JSON_FLAG,
} as const;

/** A file whose name has a `#` in it wins over the subfolder. */
function groupOf(argument: string): AssetGroup {
  const at = argument.lastIndexOf("#");
  return at < 0 || statIfPresent(argument)
    ? argument
    : { manifest: argument.slice(0, at), subfolder: argument.slice(at + 1) };
}

function requestOf({ flags, args, output }: Invocation<typeof FLAGS>): [AssetGroup[], SyncAssetsOptions] {
  if (args.length === 0) throw new UsageError("no manifest was given", 2, "Name one by its URL or its path.");
  const options = {
    output: required("output", flags.output),
    only: flags.only,
    chunks: flags.chunk?.flatMap((ids) => ids.split(",")).flatMap((id) => wholeNumber("chunk", id) ?? []),
    mirrors: flags.mirror,
    onWarning: (message: string) => output.warn(message),
  };
  return [args.map(groupOf), options];
}

export const sync = defineCommand({
  summary: "Make a folder match some manifests",
  usage: ["<manifest>[#<subfolder>]... --output <folder> [options]"],
  description: `A manifest is a URL or a file, in the format of Godot's Download Manager, Speed Dreams or Unreal's
ChunkDownloader. Several are groups that run in order. What is already right costs no request. The rest is downloaded in
parallel, resumed, verified, and swapped in by rename, so a failed update leaves the old version. Files that you wrote or
edited, and that an update replaces, are saved in .lfs-assets/saved in the output.`,
  flags: {
    ...FLAGS,
    ...FORCE_FLAG,
    check: { type: "boolean", help: "Change nothing. Say how much is needed, and exit with 1 if anything is." },
    jobs: { type: "string", value: "number", help: "The most downloads at a time. Without it, the number adapts." },
  },
  async run(invocation) {
    const { flags, output } = invocation;
    const [groups, options] = requestOf(invocation);
    if (flags.check) {
      const { files, bytes } = await checkAssets(groups, options);
      if (flags.json) output.json({ files, bytes });
      else
        output.line(
          `${plural(files, "file")} needed, ${plural(bytes, "byte")}${bytes < 1000 ? "" : ` (${formatSize(bytes)})`}`,
        );
      return files > 0 ? 1 : 0;
    }
    const jobs = wholeNumber("jobs", flags.jobs);
    if (jobs === 0) throw new UsageError("--jobs must be 1 or more");
    const result = await ProgressDisplay.during(
      blankContext(),
      output,
      false,
      (onProgress) => syncAssets(groups, { ...options, jobs, force: flags.force, onProgress }),
      "Downloading assets",
    );
    const { installed, unchanged } = result;
    if (flags.json) output.json(result);
    else
      output.line(
        `Installed ${plural(installed.length, "asset")} (${formatSize(totalSize(installed))}); ${unchanged} already up to date`,
      );
    return 0;
  },
});

export const list = defineCommand({
  summary: "Show each entry as installed, outdated or absent",
  usage: ["<manifest>[#<subfolder>]... --output <folder> [options]"],
  description:
    "Changes nothing. An entry with neither a size nor a hash cannot be checked, and always counts as outdated.",
  flags: FLAGS,
  async run(invocation) {
    const { flags, output } = invocation;
    const check = await checkAssets(...requestOf(invocation));
    if (flags.json) return output.json(check);
    output.lines(
      check.entries.map(
        ({ state, path, name }) => `${state.padEnd(9)} ${path}${path.endsWith(name) ? "" : ` (${name})`}`,
      ),
    );
  },
});
