import { settings } from "../../../config/settings.js";
import type { LfsObject } from "../../../formats/pointer.js";
import type { Repository } from "../../../repository/repository.js";
import type { ReasonToDelete, SetAsideObject } from "../../../store/remove-object.js";
import type { CandidateOptions, Candidates } from "./candidates.js";
import { findEvidence, type PushedTest } from "./evidence.js";
import { type VerifyOptions, verifyWithRemotes } from "./verify-remote.js";

export interface PruneOptions extends CandidateOptions, VerifyOptions {
  readonly dryRun?: boolean | undefined;
  /** Also delete the objects that have no known copy, and those that were set aside. This cannot be undone. */
  readonly purge?: boolean | undefined;
  /** With "halt", the default, nothing is deleted if the remote lacks any object. */
  readonly whenUnverified?: "halt" | "continue" | undefined;
}

/** What is to become of each object. One without evidence is set aside, or stays so. */
export interface Plan {
  readonly takeOut: ReadonlyArray<LfsObject & { readonly evidence: ReasonToDelete | undefined }>;
  readonly deleteSetAside: ReadonlyArray<SetAsideObject & { readonly evidence: ReasonToDelete }>;
  /** Set aside, and needed again. The Go client would not find them where they are. */
  readonly bringBack: readonly SetAsideObject[];
  readonly verified: number;
  readonly notOnRemote: readonly LfsObject[];
  readonly halted: boolean;
}

const DAY_MS = 86_400_000;
const NO_CHANGE = { takeOut: [], deleteSetAside: [], bringBack: [] };

/** Chooses, for each object that nothing needs, between deleting it and setting it aside. */
export async function decide(
  repository: Repository,
  found: Candidates,
  inPushedHistory: PushedTest,
  options: PruneOptions,
): Promise<Plan> {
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
  const copies = await findEvidence(repository, users, unasked, inPushedHistory, options.signal);
  const evidenceFor = (oid: string): ReasonToDelete | undefined => {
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
