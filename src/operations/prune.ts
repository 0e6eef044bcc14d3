import type { Stats } from "node:fs";
import { awaitedLater } from "../base/async.js";
import { explain } from "../base/errors.js";
import { statIfPresent } from "../base/files.js";
import type { OperationOptions } from "../base/progress.js";
import { settings } from "../config/settings.js";
import type { LfsFile, LfsObject } from "../formats/pointer.js";
import { Remote } from "../remote/remote.js";
import type { Repository } from "../repository/repository.js";
import { scanRange } from "../scan/pointers.js";
import { objectPath } from "../store/store.js";
import { busySince } from "../store/sweep.js";
import { confirmOnRemote } from "../transfer/downloads.js";
import { findNeeds, type KeepOptions } from "./prune-keepers.js";

export interface PruneOptions extends OperationOptions, KeepOptions {
  readonly dryRun?: boolean | undefined;
  /** Set nothing aside, and delete what was. */
  readonly purge?: boolean | undefined;
  /** Ask the remote whether it has each object that some ref reaches. The default is lfs.pruneverifyremotealways. */
  readonly verifyRemote?: boolean | undefined;
  /** Ask about the others too. The default is lfs.pruneverifyunreachablealways. */
  readonly verifyUnreachable?: boolean | undefined;
  /** With "halt", the default, nothing is deleted if the remote lacks any object. */
  readonly whenUnverified?: "halt" | "continue" | undefined;
}

export interface PruneResult {
  /** How many objects the store had. */
  readonly local: number;
  /** How many objects the rules keep, whether or not they are here. */
  readonly retained: number;
  readonly verified: number;
  /** Kept because the remote does not have them. */
  readonly notOnRemote: readonly LfsObject[];
  readonly halted: boolean;
  /** Taken out of the store, or in a dry run due to be. */
  readonly pruned: readonly LfsObject[];
  /** Those of `pruned` that went to `lfs/pruned`, from where they come back when they are needed. */
  readonly setAside: readonly LfsObject[];
  /** Set aside by an earlier prune, and now deleted. */
  readonly purged: readonly LfsObject[];
}

/** Which of the candidates the remote was asked about, and which of those it has. */
async function verify(
  repository: Repository,
  candidates: readonly LfsObject[],
  options: PruneOptions,
): Promise<{ asked: LfsFile[]; confirmed: Set<string> }> {
  const { config, git, store } = repository;
  if (candidates.length === 0 || !(options.verifyRemote ?? config.get(settings.pruneVerifyRemote)))
    return { asked: [], confirmed: new Set() };
  const reachable = new Map<string, LfsFile>();
  for await (const group of scanRange(git, { options: ["--all"] }))
    for (const { oid, size, path } of group) reachable.set(oid, { oid, size, path });
  const everything = options.verifyUnreachable ?? config.get(settings.pruneVerifyUnreachable);
  const asked = candidates.flatMap(
    (object) => reachable.get(object.oid) ?? (everything ? { ...object, path: "" } : []),
  );
  const confirmed = await Remote.during(repository, config.get(settings.pruneRemote), "download", (remote) =>
    confirmOnRemote(remote, asked, store, options),
  );
  return { asked, confirmed };
}

function nothingDeleted(error: unknown): never {
  throw explain(error, "Prune stopped, and deleted nothing");
}

/** Deletes the local objects that are neither in use, nor recent, nor possibly the only copy. */
export async function prune(repository: Repository, options: PruneOptions = {}): Promise<PruneResult> {
  const { store } = repository;
  const began = busySince(store, repository.layout.commonDir);
  // What was stored since then may be in an index or a commit that the scans do not see.
  const settled = (oid: string): Stats | undefined => {
    const stats = statIfPresent(store.path(oid));
    return stats?.isFile() && !(stats.ctimeMs >= began && stats.ctimeMs <= Date.now() + 1) ? stats : undefined;
  };
  const needs = awaitedLater(findNeeds(repository, options));
  const local = await store.list();
  const { kept, rescuable } = await needs.catch(nothingDeleted);
  const candidates = local.flatMap((oid) => {
    const stats = kept.has(oid) ? undefined : settled(oid);
    return stats ? { oid, size: stats.size } : [];
  });

  const { asked, confirmed } = await verify(repository, candidates, options).catch(nothingDeleted);
  const notOnRemote = asked.filter(({ oid }) => !confirmed.has(oid)).map(({ oid, size }) => ({ oid, size }));
  const spared = new Set(notOnRemote.map(({ oid }) => oid));
  const halted = spared.size > 0 && options.whenUnverified !== "continue";
  options.signal?.throwIfAborted();
  const isRescuable = ({ oid }: LfsObject): boolean => !options.purge && rescuable.has(oid) && !confirmed.has(oid);
  const isNeeded = (oid: string): boolean => kept.has(oid) || (!options.purge && rescuable.has(oid));
  const expired = halted ? [] : (await store.list(store.prunedDir)).filter((oid) => !isNeeded(oid));
  // Asking the remote takes time, in which an object may have been added again.
  const pruned = halted ? [] : candidates.filter(({ oid }) => !spared.has(oid) && settled(oid));
  const purged = expired.map((oid) => ({ oid, size: statIfPresent(objectPath(store.prunedDir, oid))?.size ?? 0 }));
  if (!options.dryRun) {
    for (const object of pruned) {
      if (isRescuable(object)) store.setAside(object.oid);
      else store.remove(object.oid);
    }
    for (const oid of expired) store.remove(oid, store.prunedDir);
  }
  return {
    local: local.length,
    retained: kept.size,
    verified: confirmed.size,
    notOnRemote,
    halted,
    pruned,
    setAside: pruned.filter(isRescuable),
    purged,
  };
}
