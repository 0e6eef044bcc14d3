import { join } from "node:path";
import { plural } from "../../../base/names.js";
import type { OperationOptions } from "../../../base/progress.js";
import { checkAssets, type SyncAssetsResult, syncAssets } from "../../../features/assets/index.js";
import { formatSize, totalSize } from "../../../formats/sizes.js";
import { statIfPresent } from "../../../platform/files.js";
import { blankContext } from "../../../repository/context.js";
import { defineCommand, UsageError } from "../../command.js";
import { wholeNumber } from "../../flags.js";
import type { Output } from "../../output.js";
import { ProgressDisplay } from "../../progress.js";
import { FORCE_FLAG, MANIFEST_FLAGS, manifestsAndOptions } from "./flags.js";

/** For an entry that states no size. */
function sizeOfFile(path: string): number {
  const stats = statIfPresent(path);
  return stats?.isFile() ? stats.size : 0;
}

/** Draws the progress of a sync, and then says what it did. */
export async function showSync(
  output: Output,
  { json, output: folder = "." }: { readonly json?: boolean | undefined; readonly output?: string | undefined },
  run: (onProgress: OperationOptions["onProgress"]) => Promise<SyncAssetsResult>,
): Promise<void> {
  const result = await ProgressDisplay.during(blankContext(), output, false, run, "Downloading assets");
  if (json) return output.json(result);
  const { installed, unchanged, removed } = result;
  output.lines(removed.map((path) => `Deleted ${path}, which the new build has dropped`));
  const bytes = totalSize(installed.map(({ path, size }) => ({ size: size || sizeOfFile(join(folder, path)) })));
  output.line(`Installed ${plural(installed.length, "asset")} (${formatSize(bytes)}); ${unchanged} already up to date`);
}

export const sync = defineCommand({
  summary: "Make a folder match some manifests",
  usage: ["<manifest>[#<subfolder>]... --output <folder> [options]"],
  description: `A manifest is a URL or a file, in the format of Godot's Download Manager, Speed Dreams or Unreal's
ChunkDownloader. Several are groups that run in order. What is already right costs no request. The rest is downloaded in
parallel, resumed, verified, and swapped in by rename, so a failed update leaves the old version. Of a large file that
was published with a chunk index, only the changed parts are downloaded. Files that you wrote or
edited, and that an update replaces, are saved in .lfs-assets/saved in the output. Files that a new Unreal build has
dropped are deleted, unless you have changed them.`,
  flags: {
    ...MANIFEST_FLAGS,
    ...FORCE_FLAG,
    check: { type: "boolean", help: "Change nothing. Say how much is needed, and exit with 1 if anything is." },
    jobs: { type: "string", value: "number", help: "The most downloads at a time. Without it, the number adapts." },
  },
  examples: {
    "git lfs assets sync https://cdn.example.com/game/manifest.json --output data":
      "Download what is new or changed into the folder data.",
  },
  async run(invocation) {
    const { flags, output } = invocation;
    const [groups, options] = manifestsAndOptions(invocation);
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
    await showSync(output, flags, (onProgress) =>
      syncAssets(groups, { ...options, jobs, force: flags.force, onProgress }),
    );
    return 0;
  },
});
