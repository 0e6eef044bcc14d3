import { settings } from "../../../config/settings.js";
import type { LfsFile, LfsObject } from "../../../formats/pointer.js";
import { Remote } from "../../../remote/remote.js";
import type { Repository } from "../../../repository/repository.js";
import { scanRange } from "../../../scan/pointers.js";
import { type ConfirmOptions, confirmOnRemote } from "../../../transfer/confirm-on-remote.js";
import type { SharingRepository } from "../sharing-repositories.js";

export interface VerifyOptions extends ConfirmOptions {
  /** Ask the remote whether it has each object that some ref reaches. The default is lfs.pruneverifyremotealways. */
  readonly verifyRemote?: boolean | undefined;
  /** Ask about the others too. The default is lfs.pruneverifyunreachablealways. */
  readonly verifyUnreachable?: boolean | undefined;
}

export interface Verification {
  /** The ids of the objects that every remote which was asked has. */
  readonly confirmed: ReadonlySet<string>;
  readonly lacking: ReadonlySet<string>;
}

/** Which of the candidates the repository's remote was asked about, and which of those it has. */
async function askRemote(
  repository: Repository,
  candidates: readonly LfsObject[],
  options: VerifyOptions,
  evenUnreachable: (oid: string) => boolean,
): Promise<{ asked: LfsFile[]; confirmed: Set<string> }> {
  const { config, git, store } = repository;
  if (candidates.length === 0 || !(options.verifyRemote ?? config.get(settings.pruneVerifyRemote)))
    return { asked: [], confirmed: new Set() };
  const reachable = new Map<string, LfsFile>();
  for await (const group of scanRange(git.withoutReplacements(), { options: ["--all"] }))
    for (const { oid, size, path } of group) reachable.set(oid, { oid, size, path });
  const everything = options.verifyUnreachable ?? config.get(settings.pruneVerifyUnreachable);
  const asked = candidates.flatMap(
    ({ oid, size }) => reachable.get(oid) ?? (everything && evenUnreachable(oid) ? { oid, size, path: "" } : []),
  );
  const confirmed = await Remote.during(repository, config.get(settings.pruneRemote), "download", (remote) =>
    confirmOnRemote(remote, asked, store, options),
  );
  return { asked, confirmed };
}

/** Asks the remotes, if that is wanted. Each repository's remote answers for the objects that this repository names. */
export async function verifyWithRemotes(
  repository: Repository,
  others: readonly SharingRepository[],
  candidates: readonly LfsObject[],
  options: VerifyOptions,
): Promise<Verification> {
  const isOurs = (oid: string): boolean => !others.some(({ named }) => named.has(oid));
  const answers = [await askRemote(repository, candidates, options, isOurs)];
  // Another repository that always verifies does so whatever this command was told.
  const theirs = { signal: options.signal, dryRun: options.dryRun, verifyRemote: options.verifyRemote || undefined };
  for (const other of others) {
    const named = candidates.filter(({ oid }) => other.named.has(oid));
    answers.push(await askRemote(other.repository, named, theirs, () => false));
  }
  const lacking = new Set(
    answers.flatMap(({ asked, confirmed }) => asked.flatMap(({ oid }) => (confirmed.has(oid) ? [] : oid))),
  );
  return {
    lacking,
    confirmed: new Set(answers.flatMap(({ confirmed }) => [...confirmed].filter((oid) => !lacking.has(oid)))),
  };
}
