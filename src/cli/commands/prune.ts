import { plural } from "../../base/names.js";
import { settings } from "../../config/settings.js";
import { type PruneOptions, type PruneResult, prune } from "../../features/cleanup/index.js";
import type { LfsObject } from "../../formats/pointer.js";
import { formatSize, totalSize } from "../../formats/sizes.js";
import type { Repository } from "../../repository/repository.js";
import { defineCommand, UsageError } from "../command.js";
import type { Output } from "../output.js";
import { inEachRepository, RECURSE_FLAG } from "../submodules.js";
import { warnOfUnreadable } from "../unreadable-repositories.js";

const amount = (objects: readonly LfsObject[]): string =>
  `${plural(objects.length, "object")} (${formatSize(totalSize(objects))})`;

function showSetAside({ store, config }: Repository, output: Output, result: PruneResult, dryRun = false): void {
  const { setAside, held, notSeenUploaded } = result;
  if (setAside.length > 0)
    output.line(`${dryRun ? "Would set" : "Set"} aside ${amount(setAside)} of which no other copy is known.`);
  if (held.length === 0) return;
  const days = config.get(settings.pruneSetAsideDays);
  const expiry = Number.isFinite(days) ? `is held for ${plural(days, "day")}` : "is held until you purge it";
  output.line(`${dryRun ? "Would hold" : "Holding"} ${amount(held)} in ${store.prunedDir}.`);
  output.line(`Each comes back when it is needed, and ${expiry}. \`git lfs prune --purge\` deletes them now.`);
  if (notSeenUploaded.length === 0) return;
  output.warn(`warning: pushed commits hold ${amount(notSeenUploaded)} of those, and the remote was not seen to get them.
hint: Upload them with \`git lfs push --all ${config.get(settings.pruneRemote)}\`.`);
}

export async function showPrune(
  repository: Repository,
  output: Output,
  options: PruneOptions & { readonly verbose?: boolean | undefined },
): Promise<number> {
  const result = await prune(repository, options);
  const { local, retained, verified, notOnRemote, halted, pruned, purged, unnamed, unreadable } = result;
  const counts = [
    plural(local, "local object"),
    `${retained} retained`,
    verified > 0 && `${verified} verified with remote`,
    notOnRemote.length > 0 && `${notOnRemote.length} not on remote`,
    unnamed > 0 && `${unnamed} named by no registered repository and left alone`,
  ];
  output.line(`${counts.filter(Boolean).join(", ")}, done.`);
  warnOfUnreadable(output, unreadable);
  if (halted) {
    output.warn(
      `These objects to be pruned are missing on remote:\n${notOnRemote.map(({ oid }) => ` * ${oid}`).join("\n")}`,
    );
    output.warn(
      "hint: Nothing was deleted. Upload them with `git lfs push --all <remote>`, or use --when-unverified=continue.",
    );
    return 2;
  }
  if (purged.length > 0)
    output.line(`${options.dryRun ? "Would delete" : "Deleted"} ${amount(purged)} that had been set aside.`);
  if (options.dryRun && pruned.length > 0)
    output.line(`${plural(pruned.length, "file")} would be pruned (${formatSize(totalSize(pruned))}), done.`);
  if (options.verbose) output.lines(pruned.map(({ oid, size }) => ` * ${oid} (${formatSize(size)})`));
  if (!options.dryRun && pruned.length > 0)
    output.line(`Deleting objects: 100% (${pruned.length}/${pruned.length}), done.`);
  showSetAside(repository, output, result, options.dryRun);
  return 0;
}

function onOrOff(on: boolean | undefined, off: boolean | undefined, name: string): boolean | undefined {
  if (on && off) throw new UsageError(`Cannot specify both --${name} and --no-${name}`);
  return on ? true : off ? false : undefined;
}

export const command = defineCommand({
  summary: "Delete local objects that are old and safely on the remote",
  usage: ["[options]"],
  description: `Frees disk space. An object stays if any of these holds it:

    the checkout of any worktree
    any index or stash
    a recent branch or commit
    any commit that the remote's branches do not have

Recent means what it does for git lfs fetch --recent, plus lfs.pruneoffsetdays. The remote is origin, or
lfs.pruneremotetocheck; without it, every commit counts as unpushed. If any of this cannot be read, or the remote
cannot be asked for a verification, nothing is deleted.

Any other object is deleted only if it has another copy: it was downloaded, or was seen to reach a remote. For an
object that the Go client or an earlier release stored, a pushed commit that holds it counts as that. The network is
not needed. A remote that is a folder within reach is looked into.

An object with no known copy is set aside in lfs/pruned, and comes back by itself when something needs it. A later
prune deletes it after 30 days, or lfs.prunesetasidedays, unless only a reflog reaches it.

In a shared store (see git lfs store), whatever another registered repository would keep by its own settings stays
too, and so does an object that none of their histories names. --recent, --force and --purge apply to this repository
alone. While a registered repository cannot be read, prune names it in a warning and deletes nothing.`,
  flags: {
    "dry-run": { type: "boolean", short: "d", help: "Say what would be deleted, and delete nothing." },
    verbose: { type: "boolean", short: "v", help: "List the objects." },
    recent: { type: "boolean", help: "Delete recent objects too." },
    force: {
      type: "boolean",
      short: "f",
      help: "Delete recent and checked-out objects too. Unpushed, staged and stashed ones still stay.",
    },
    purge: {
      type: "boolean",
      help: "Also delete the objects that have no known copy, and those that were set aside. This cannot be undone.",
    },
    ...RECURSE_FLAG,
    unnamed: {
      type: "boolean",
      help: "In a shared store, also take out what no registered repository names. One that has not registered may need it.",
    },
    "verify-remote": {
      type: "boolean",
      short: "c",
      help: "First ask the remote whether it has each object that some ref reaches.",
    },
    "no-verify-remote": { type: "boolean", help: "Do not, whatever lfs.pruneverifyremotealways says." },
    "verify-unreachable": { type: "boolean", help: "When verifying, ask about the objects that no ref reaches too." },
    "no-verify-unreachable": { type: "boolean", help: "Do not, whatever lfs.pruneverifyunreachablealways says." },
    "when-unverified": {
      type: "string",
      value: "halt|continue",
      help: "If the remote lacks an object, delete nothing (the default), or only the others.",
    },
  },
  examples: {
    "git lfs prune --dry-run --verbose": "List what would be deleted.",
    "git lfs prune --verify-remote": "Delete old objects, after asking the remote whether it has them.",
  },
  async run({ repository, flags, output }) {
    const { "when-unverified": whenUnverified = "halt" } = flags;
    if (whenUnverified !== "halt" && whenUnverified !== "continue")
      throw new UsageError(`Invalid value for --when-unverified: ${whenUnverified}`, 2, "It is halt or continue.");
    const options = {
      ...flags,
      whenUnverified,
      dryRun: flags["dry-run"],
      verifyRemote: onOrOff(flags["verify-remote"], flags["no-verify-remote"], "verify-remote"),
      verifyUnreachable: onOrOff(flags["verify-unreachable"], flags["no-verify-unreachable"], "verify-unreachable"),
    } as const;
    return inEachRepository(await repository(), flags, output, (each) => showPrune(each, output, options));
  },
});
