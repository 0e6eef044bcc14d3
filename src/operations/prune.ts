import { awaitedLater } from "../base/async.js";
import { explain } from "../base/errors.js";
import { statIfPresent } from "../base/files.js";
import type { OperationOptions } from "../base/progress.js";
import { settings } from "../config/settings.js";
import type { LfsFile, LfsObject } from "../formats/pointer.js";
import { Remote } from "../remote/remote.js";
import type { Repository } from "../repository/repository.js";
import { scanRange } from "../scan/pointers.js";
import { registrations } from "../store/registry.js";
import { objectPath } from "../store/store.js";
import { settledObjects } from "../store/sweep.js";
import { confirmOnRemote } from "../transfer/downloads.js";
import {
  askNeighbours,
  describeNeighbour,
  type Neighbour,
  namedObjects,
  type UnreadableRepository,
} from "./neighbours.js";
import { findNeeds, type KeepOptions } from "./prune-keepers.js";

export interface PruneOptions extends OperationOptions, KeepOptions {
  readonly dryRun?: boolean | undefined;
  /** Set nothing aside, and delete what was. */
  readonly purge?: boolean | undefined;
  /** In a shared store, also delete the objects that no registered repository names. */
  readonly unnamed?: boolean | undefined;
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
  /** How many objects of a shared store were left alone because no registered repository names them. */
  readonly unnamed: number;
  /** While a shared store has such users, nothing is deleted. */
  readonly unreadable: readonly UnreadableRepository[];
}

/** Which of the candidates the repository's remote was asked about, and which of those it has. */
async function verify(
  repository: Repository,
  candidates: readonly LfsObject[],
  options: PruneOptions,
  evenUnreachable: (oid: string) => boolean,
): Promise<{ asked: LfsFile[]; confirmed: Set<string> }> {
  const { config, git, store } = repository;
  if (candidates.length === 0 || !(options.verifyRemote ?? config.get(settings.pruneVerifyRemote)))
    return { asked: [], confirmed: new Set() };
  const reachable = new Map<string, LfsFile>();
  for await (const group of scanRange(git, { options: ["--all"] }))
    for (const { oid, size, path } of group) reachable.set(oid, { oid, size, path });
  const everything = options.verifyUnreachable ?? config.get(settings.pruneVerifyUnreachable);
  const asked = candidates.flatMap(
    (object) => reachable.get(object.oid) ?? (everything && evenUnreachable(object.oid) ? { ...object, path: "" } : []),
  );
  const confirmed = await Remote.during(repository, config.get(settings.pruneRemote), "download", (remote) =>
    confirmOnRemote(remote, asked, store, options),
  );
  return { asked, confirmed };
}

/** Each repository's remote answers for the objects that this repository names. */
async function verifyAll(
  repository: Repository,
  neighbours: readonly Neighbour[],
  candidates: readonly LfsObject[],
  options: PruneOptions,
): Promise<{ confirmed: Set<string>; spared: Set<string> }> {
  const isOurs = (oid: string): boolean => !neighbours.some(({ named }) => named.has(oid));
  const answers = [await verify(repository, candidates, options, isOurs)];
  // A neighbour that always verifies does so whatever this command was told.
  const theirs = { signal: options.signal, verifyRemote: options.verifyRemote || undefined };
  for (const neighbour of neighbours) {
    const named = candidates.filter(({ oid }) => neighbour.named.has(oid));
    answers.push(await verify(neighbour.repository, named, theirs, () => false));
  }
  const lacking = answers.flatMap(({ asked, confirmed }) => asked.filter(({ oid }) => !confirmed.has(oid)));
  const spared = new Set(lacking.map(({ oid }) => oid));
  return {
    spared,
    confirmed: new Set(answers.flatMap(({ confirmed }) => [...confirmed].filter((oid) => !spared.has(oid)))),
  };
}

function nothingDeleted(error: unknown): never {
  throw explain(error, "Prune stopped, and deleted nothing");
}

/** Deletes the local objects that are neither in use, nor recent, nor possibly the only copy. */
export async function prune(repository: Repository, options: PruneOptions = {}): Promise<PruneResult> {
  const { store, layout } = repository;
  const others = registrations(store, layout.commonDir);
  const settled = settledObjects(store, [layout.commonDir, ...others.flatMap(({ gitDir }) => gitDir ?? [])]);
  const sparesUnnamed = (store.shared || others.length > 0) && !options.unnamed;
  const scans = awaitedLater(
    Promise.all([
      findNeeds(repository, options),
      sparesUnnamed ? namedObjects(repository) : undefined,
      askNeighbours(repository, others, describeNeighbour, { signal: options.signal }),
    ]),
  );
  const local = await store.list();
  const [needs, history, { readable, unreadable }] = await scans.catch(nothingDeleted);
  const { rescuable } = needs;
  const kept = new Set([needs.kept, ...readable.map(({ needed }) => needed)].flatMap((oids) => [...oids]));
  // In a shared store, an object that no history names may belong to a repository that has not registered.
  const namers = history && [history, rescuable, ...readable.map(({ named }) => named)];
  const isUnnamed = (oid: string): boolean => namers?.every((named) => !named.has(oid)) ?? false;
  // What an unreadable repository named when it was last seen says nothing of what it has added since.
  const frozen = unreadable.length > 0;
  const unneeded = frozen ? [] : local.filter((oid) => !kept.has(oid));
  const candidates = unneeded.flatMap((oid) => {
    const stats = isUnnamed(oid) ? undefined : settled(oid);
    return stats ? { oid, size: stats.size } : [];
  });

  const { spared, confirmed } = await verifyAll(repository, readable, candidates, options).catch(nothingDeleted);
  const notOnRemote = candidates.filter(({ oid }) => spared.has(oid));
  const halted = spared.size > 0 && options.whenUnverified !== "continue";
  options.signal?.throwIfAborted();
  const isRescuable = ({ oid }: LfsObject): boolean => !options.purge && rescuable.has(oid) && !confirmed.has(oid);
  const isNeeded = (oid: string): boolean => kept.has(oid) || (!options.purge && rescuable.has(oid));
  const expired = halted || frozen ? [] : (await store.list(store.prunedDir)).filter((oid) => !isNeeded(oid));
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
    unnamed: unneeded.filter(isUnnamed).length,
    unreadable,
  };
}
