import { asLfsError } from "../../../base/errors.js";
import type { LfsObject } from "../../../formats/pointer.js";
import type { Repository } from "../../../repository/repository.js";
import { removeObject } from "../../../store/remove-object.js";
import type { UnreadableRepository } from "../sharing-repositories.js";
import { type Candidates, findCandidates } from "./candidates.js";
import { decide, type Plan, type PruneOptions } from "./decide.js";
import { pushedTest } from "./evidence.js";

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
  /** All that is set aside afterwards, by this prune or an earlier one. */
  readonly held: readonly LfsObject[];
  /** Those of `held` that a pushed commit holds. The remote may lack them, as it does after `git push --no-verify`. */
  readonly notSeenUploaded: readonly LfsObject[];
  /** How many objects of a shared store were left alone because no registered repository names them. */
  readonly unnamed: number;
  /** While a shared store has such users, nothing is deleted. */
  readonly unreadable: readonly UnreadableRepository[];
}

const plain = ({ oid, size }: LfsObject): LfsObject => ({ oid, size });

async function carryOut(
  { store }: Repository,
  found: Candidates,
  { takeOut, deleteSetAside, bringBack }: Plan,
  dryRun: boolean | undefined,
): Promise<Pick<PruneResult, "pruned" | "setAside" | "purged" | "held">> {
  if (!dryRun) {
    for (const object of bringBack) await store.borrow(object);
    for (const { oid, evidence, folder } of deleteSetAside) removeObject(store, oid, evidence, folder);
  }
  // Deciding takes time, in which an object may have been added again.
  const pruned = takeOut.filter(
    ({ oid, evidence }) => found.isAtRest(oid) && (dryRun || removeObject(store, oid, evidence) !== "left"),
  );
  const setAside = pruned.filter(({ evidence }) => !evidence).map(plain);
  const notAsBefore = new Set([...deleteSetAside, ...bringBack, ...setAside].map(({ oid }) => oid));
  return {
    pruned: pruned.map(plain),
    setAside,
    purged: deleteSetAside.map(plain),
    held: [...found.setAside.filter(({ oid }) => !notAsBefore.has(oid)).map(plain), ...setAside],
  };
}

function nothingDeleted(error: unknown): never {
  throw asLfsError(error, "Prune stopped, and deleted nothing");
}

/** Takes out the objects that are neither in use nor recent. It deletes those that have another copy, and sets the rest aside. */
export async function prune(repository: Repository, options: PruneOptions = {}): Promise<PruneResult> {
  const found = await findCandidates(repository, options).catch(nothingDeleted);
  const inPushedHistory = pushedTest();
  const plan = await decide(repository, found, inPushedHistory, options).catch(nothingDeleted);
  options.signal?.throwIfAborted();
  const changes = await carryOut(repository, found, plan, options.dryRun);
  return {
    local: found.storedCount,
    retained: found.kept.size,
    verified: plan.verified,
    notOnRemote: plan.notOnRemote,
    halted: plan.halted,
    ...changes,
    notSeenUploaded: await inPushedHistory(repository, changes.held),
    unnamed: found.unnamedCount,
    unreadable: found.unreadable,
  };
}
