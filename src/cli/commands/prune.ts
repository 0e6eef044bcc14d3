import { plural } from "../../base/names.js";
import type { LfsObject } from "../../formats/pointer.js";
import { formatSize, totalSize } from "../../formats/sizes.js";
import { type PruneOptions, prune } from "../../operations/prune.js";
import type { Repository } from "../../repository/repository.js";
import { defineCommand, UsageError } from "../command.js";
import type { Output } from "../output.js";
import { inEachRepository, RECURSE_FLAG } from "../recursion.js";
import { warnOfUnreadable } from "../unreadable.js";

export async function showPrune(
  repository: Repository,
  output: Output,
  options: PruneOptions & { readonly verbose?: boolean | undefined },
): Promise<number> {
  const { local, retained, verified, notOnRemote, halted, pruned, setAside, purged, unnamed, unreadable } = await prune(
    repository,
    options,
  );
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
  const amount = (objects: readonly LfsObject[]): string =>
    `${plural(objects.length, "object")} (${formatSize(totalSize(objects))})`;
  if (purged.length > 0)
    output.line(`${options.dryRun ? "Would delete" : "Deleted"} ${amount(purged)} that had been set aside.`);
  if (pruned.length === 0) return 0;
  if (options.dryRun)
    output.line(`${plural(pruned.length, "file")} would be pruned (${formatSize(totalSize(pruned))}), done.`);
  if (options.verbose) output.lines(pruned.map(({ oid, size }) => ` * ${oid} (${formatSize(size)})`));
  if (!options.dryRun) output.line(`Deleting objects: 100% (${pruned.length}/${pruned.length}), done.`);
  if (setAside.length > 0) {
    output.line(
      `${options.dryRun ? "Would set" : "Set"} aside ${amount(setAside)} of unpushed work in ${repository.store.prunedDir}. --purge frees that too.`,
    );
  }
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

An unpushed object that only a reflog reaches, or the index of a worktree whose folder is gone, is set aside in
lfs/pruned. It comes back by itself when something needs it, and a later prune deletes it once nothing reaches it.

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
    purge: { type: "boolean", help: "Set nothing aside, and delete what earlier prunes did." },
    ...RECURSE_FLAG,
    unnamed: {
      type: "boolean",
      help: "In a shared store, also delete what no registered repository names. That may be the only copy that an unregistered one has.",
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
