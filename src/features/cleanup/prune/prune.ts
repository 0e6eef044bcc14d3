import { asLfsError } from "../../../base/errors.js";
import { settings } from "../../../config/settings.js";
import type { LfsObject } from "../../../formats/pointer.js";
import type { Repository } from "../../../repository/repository.js";
import { type Evidence, removeObject, type SetAsideObject } from "../../../store/remove-object.js";
import type { UnreadableRepository } from "../sharing-repositories.js";
import { type CandidateOptions, type Candidates, findCandidates } from "./candidates.js";
import { findEvidence, inPushedHistory } from "./evidence.js";
import { type VerifyOptions, verifyWithRemotes } from "./verify-remote.js";

export interface PruneOptions extends CandidateOptions, VerifyOptions {
  readonly dryRun?: boolean | undefined;
  /** Also delete the objects that have no known copy, and those that were set aside. This cannot be undone. */
  readonly purge?: boolean | undefined;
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
  /** All that is set aside afterwards, by this prune or an earlier one. */
  readonly held: readonly LfsObject[];
  /** Those of `held` that a pushed commit holds. The remote may lack them, as it does after `git push --no-verify`. */
  readonly notSeenUploaded: readonly LfsObject[];
  /** How many objects of a shared store were left alone because no registered repository names them. */
  readonly unnamed: number;
  /** While a shared store has such users, nothing is deleted. */
  readonly unreadable: readonly UnreadableRepository[];
}

/** What is to become of each object. One without evidence is set aside, or stays so. */
interface Plan {
  readonly takeOut: ReadonlyArray<LfsObject & { readonly evidence: Evidence | undefined }>;
  readonly deleteSetAside: ReadonlyArray<SetAsideObject & { readonly evidence: Evidence }>;
  /** Set aside, and needed again. The Go client would not find them where they are. */
  readonly bringBack: readonly SetAsideObject[];
  readonly verified: number;
  readonly notOnRemote: readonly LfsObject[];
  readonly halted: boolean;
}

const DAY_MS = 86_400_000;
const NO_CHANGE = { takeOut: [], deleteSetAside: [], bringBack: [] };

const plain = ({ oid, size }: LfsObject): LfsObject => ({ oid, size });

async function decide(repository: Repository, found: Candidates, options: PruneOptions): Promise<Plan> {
  const { unneeded, kept, needs, others } = found;
  const users = [repository, ...others.map((other) => other.repository)];
  const expiry = Date.now() - Math.max(...users.map(({ config }) => config.get(settings.pruneSetAsideDays))) * DAY_MS;
  if (found.unreadable.length > 0) return { ...NO_CHANGE, verified: 0, notOnRemote: [], halted: false };
  const setAside = found.setAside.filter(({ oid }) => !kept.has(oid));
  const all = [...unneeded, ...setAside];

  const { confirmed, lacking } = await verifyWithRemotes(repository, others, all, options);
  const notOnRemote = unneeded.filter(({ oid }) => lacking.has(oid));
  const answers = { verified: confirmed.size, notOnRemote };
  if (notOnRemote.length > 0 && options.whenUnverified !== "continue")
    return { ...NO_CHANGE, ...answers, halted: true };

  const unasked = all.filter(({ oid }) => !confirmed.has(oid) && !lacking.has(oid));
  const copies = await findEvidence(repository, users, unasked, options.signal);
  const evidenceFor = (oid: string): Evidence | undefined => {
    if (confirmed.has(oid)) return "on-remote";
    const mayPurge = options.purge && !others.some(({ named }) => named.has(oid));
    return copies.get(oid) ?? (mayPurge ? "purged" : undefined);
  };
  // What a reflog reaches expires with that reflog, and not before.
  const hasExpired = ({ oid, since }: SetAsideObject): boolean => since <= expiry && !needs.inReflogs.has(oid);
  return {
    ...answers,
    halted: false,
    takeOut: unneeded.flatMap((object) =>
      lacking.has(object.oid) ? [] : { ...object, evidence: evidenceFor(object.oid) },
    ),
    deleteSetAside: setAside.flatMap((object) => {
      const evidence = evidenceFor(object.oid) ?? (hasExpired(object) && !lacking.has(object.oid) && "expired");
      return evidence ? { ...object, evidence } : [];
    }),
    bringBack: found.setAside.filter(({ oid }) => needs.kept.has(oid)),
  };
}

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
  const plan = await decide(repository, found, options).catch(nothingDeleted);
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
