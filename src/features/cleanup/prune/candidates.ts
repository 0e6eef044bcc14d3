import { awaitedLater } from "../../../base/async.js";
import type { OperationOptions } from "../../../base/progress.js";
import type { LfsObject } from "../../../formats/pointer.js";
import type { Repository } from "../../../repository/repository.js";
import { registrations } from "../../../store/registry.js";
import { listSetAside, type SetAsideObject } from "../../../store/remove-object.js";
import { statUnlessJustAdded } from "../../../store/temporary-files.js";
import { findNeededObjects, type KeepOptions, type NeededObjects } from "../needed-objects.js";
import {
  askEachRepository,
  describeRepository,
  reachableObjects,
  type SharingRepository,
  type UnreadableRepository,
} from "../sharing-repositories.js";

export interface CandidateOptions extends OperationOptions, KeepOptions {
  /** In a shared store, also take out the objects that no registered repository names. */
  readonly unnamed?: boolean | undefined;
}

/** What a prune finds before it changes anything. */
export interface Candidates {
  /** The stored objects that nothing needs now. */
  readonly unneeded: readonly LfsObject[];
  /** What earlier prunes have set aside. */
  readonly setAside: readonly SetAsideObject[];
  readonly storedCount: number;
  /** How many objects of a shared store no registered repository names. */
  readonly unnamedCount: number;
  /** What this repository needs. */
  readonly needs: NeededObjects;
  /** The ids of the objects that it keeps, and of those that any other user of the store needs. */
  readonly kept: ReadonlySet<string>;
  readonly others: readonly SharingRepository[];
  readonly unreadable: readonly UnreadableRepository[];
  /** False for an object that has been stored again since the prune began. */
  isAtRest(oid: string): boolean;
}

export async function findCandidates(repository: Repository, options: CandidateOptions): Promise<Candidates> {
  const { store, layout } = repository;
  const registered = registrations(store, layout.commonDir);
  const statIfAtRest = statUnlessJustAdded(store, [
    layout.commonDir,
    ...registered.flatMap(({ gitDir }) => gitDir ?? []),
  ]);
  const sparesUnnamed = (store.shared || registered.length > 0) && !options.unnamed;
  const scans = awaitedLater(
    Promise.all([
      findNeededObjects(repository, options),
      sparesUnnamed ? reachableObjects(repository) : undefined,
      askEachRepository(repository, registered, describeRepository, { signal: options.signal }),
    ]),
  );
  const [stored, setAside] = [await store.list(), await listSetAside(store)];
  const [needs, history, { readable: others, unreadable }] = await scans;
  const kept = new Set([needs.kept, ...others.map(({ needed }) => needed)].flatMap((oids) => [...oids]));
  // In a shared store, an object that no history names may belong to a repository that has not registered.
  const namedBy = history && [history, needs.inReflogs, ...others.map(({ named }) => named)];
  const isUnnamed = (oid: string): boolean => namedBy?.every((named) => !named.has(oid)) ?? false;
  // What an unreadable repository named when it was last seen says nothing of what it has added since.
  const notKept = unreadable.length > 0 ? [] : stored.filter((oid) => !kept.has(oid));
  return {
    unneeded: notKept.flatMap((oid) => {
      const stats = isUnnamed(oid) ? undefined : statIfAtRest(oid);
      return stats ? { oid, size: stats.size } : [];
    }),
    setAside,
    storedCount: stored.length,
    unnamedCount: notKept.filter(isUnnamed).length,
    kept,
    needs,
    others,
    unreadable,
    isAtRest: (oid) => statIfAtRest(oid) !== undefined,
  };
}
