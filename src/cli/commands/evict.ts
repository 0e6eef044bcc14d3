import { plural } from "../../base/names.js";
import { type EvictResult, evict } from "../../features/cleanup/index.js";
import type { LfsObject } from "../../formats/pointer.js";
import { formatSize, totalSize } from "../../formats/sizes.js";
import { defineCommand } from "../command.js";
import { ProgressDisplay } from "../progress.js";
import { warnOfUnreadable } from "../unreadable-repositories.js";

const amount = (items: readonly LfsObject[], noun: string): string =>
  `${plural(items.length, noun)} (${formatSize(totalSize(items))})`;

function summary({ evicted, freed, retained }: EvictResult, dryRun: boolean | undefined): string[] {
  const [files, objects] = [amount(evicted, "file"), amount(freed, "object")];
  return [
    ...(dryRun ? evicted.map(({ path, size }) => `evict ${path} (${formatSize(size)})`) : []),
    dryRun ? `Would evict ${files} and free ${objects}.` : `Evicted ${files} and freed ${objects}.`,
    ...(retained.length > 0 ? [`Still in use elsewhere, and left in the store: ${amount(retained, "object")}.`] : []),
  ];
}

export const command = defineCommand({
  summary: "Turn files back into pointers and free their space",
  usage: ["[options] <path>...", "[options] --all"],
  description: `Replaces each file by its pointer and deletes its object, once the remote has confirmed that it has the
content. git status stays clean, and git lfs pull brings the files back. A path is a file, a folder or a pattern, from
the current folder. The remote is the one that git lfs pull would use; if it cannot be asked, nothing changes.

A file that is edited, in conflict, only staged, in an unpushed commit or not on the remote is kept and named. The
others are still evicted, and the exit code is 2.

An object stays in the store while another file, worktree, stash or unpushed commit needs it, or another repository
that shares the store. Older versions of a file are left to git lfs prune.`,
  flags: {
    all: { type: "boolean", short: "a", help: "Evict every LFS file in the working tree." },
    "dry-run": { type: "boolean", short: "d", help: "Make every check and say what would happen, but change nothing." },
    json: { type: "boolean", short: "j", help: "Print the outcome as JSON." },
  },
  examples: {
    "git lfs evict --dry-run videos": "See how much space the folder videos would give back.",
    "git lfs evict videos": "Free that space. git lfs pull brings the files back.",
  },
  async run({ repository: open, flags: { all, json, "dry-run": dryRun }, args: paths, output }) {
    const repository = await open();
    const result = await ProgressDisplay.during(repository, output, false, (onProgress) =>
      evict(repository, { paths, all, dryRun, onProgress }),
    );
    if (json) output.json(result, 2);
    else output.lines(summary(result, dryRun));
    if (result.retained.length > 0) warnOfUnreadable(output, result.unreadable);
    for (const { path, message } of result.kept) output.warn(`Kept ${path}: ${message}`);
    return result.kept.length === 0 ? 0 : 2;
  },
});
