import { cached } from "../../../base/async.js";
import { LfsError } from "../../../base/errors.js";
import { settings } from "../../../config/settings.js";
import type { LfsObject } from "../../../formats/pointer.js";
import { findEndpoint, remoteNames } from "../../../remote/discovery.js";
import { Remote } from "../../../remote/remote.js";
import type { Repository } from "../../../repository/repository.js";
import { oidsOf, scanRange } from "../../../scan/pointers.js";
import type { CopyLocation } from "../../../store/remote-copies.js";
import type { ReasonToDelete } from "../../../store/remove-object.js";
import { FolderRemote } from "../../../transfer/folder-remote.js";
import { locationOf } from "../../../transfer/record-copies.js";

// What shows, without the network, that an object has another copy.

interface Claim {
  readonly object: LfsObject;
  readonly location: CopyLocation;
  readonly evidence: ReasonToDelete;
}

/** Those of the objects that the history of the remote's branches holds. */
export type PushedTest = (repository: Repository, objects: readonly LfsObject[]) => Promise<LfsObject[]>;

/** It reads each repository's history once, and only if there is an object to ask about. */
export function pushedTest(): PushedTest {
  const histories = new Map<Repository, Promise<Set<string>>>();
  return async (repository, objects) => {
    if (objects.length === 0) return [];
    const pushed = await cached(histories, repository, () => pushedHistory(repository));
    return objects.filter(({ oid }) => pushed.has(oid));
  };
}

function pushedHistory(repository: Repository): Promise<Set<string>> {
  const remote = repository.config.get(settings.pruneRemote);
  // The branches of a remote named origin/backup lie among those of origin.
  const nested = remoteNames(repository).filter((name) => name.startsWith(`${remote}/`));
  const options = ["--missing=allow-any", ...nested.map((name) => `--exclude=${name}/*`), `--remotes=${remote}`];
  return oidsOf(scanRange(repository.git.withoutReplacements(), { options }));
}

/** Where pushed objects went. Undefined if the remote is gone, and only its tracking branches are left. */
function pushedLocation(repository: Repository): CopyLocation | undefined {
  const name = repository.config.get(settings.pruneRemote);
  const exists = remoteNames(repository).includes(name) && findEndpoint(repository, name, "download");
  return exists ? locationOf(new Remote(repository, name, "download")) : undefined;
}

async function claimsOfHistory(
  repository: Repository,
  objects: readonly LfsObject[],
  inPushedHistory: PushedTest,
): Promise<Claim[]> {
  const location = objects.length > 0 && pushedLocation(repository);
  if (!location) return [];
  const pushed = await inPushedHistory(repository, objects);
  return pushed.map((object) => ({ object, location, evidence: "pushed-history" }));
}

/** A folder that is within reach is looked into. One that is not, like a server, is taken to be as it was last seen. */
async function stillTrue(
  repository: Repository,
  location: CopyLocation,
  claims: readonly Claim[],
  signal: AbortSignal | undefined,
): Promise<readonly Claim[]> {
  if (location === "server") return claims;
  const folder = await FolderRemote.open({ ...repository, readOnly: true }, { url: location }).catch((error) => {
    if (!(error instanceof LfsError && error.code === "config")) throw error;
  });
  const objects = claims.map(({ object }) => object);
  const confirmed = await folder?.confirmCopies(objects, repository.store, signal);
  return claims.filter(({ object }) => confirmed?.has(object.oid) ?? true);
}

/**
 * The evidence for each object that has any. It is the store's record of what was downloaded or seen uploaded, and for
 * an object that is older than the record, the pushed history of any of the store's `users`.
 */
export async function findEvidence(
  repository: Repository,
  users: readonly Repository[],
  objects: readonly LfsObject[],
  inPushedHistory: PushedTest,
  signal: AbortSignal | undefined,
): Promise<Map<string, ReasonToDelete>> {
  const recorded = repository.store.copies?.read() ?? (() => undefined);
  const older = objects.filter(({ oid }) => recorded(oid) === "unknown");
  let claims = objects.flatMap((object): Claim[] => {
    const location = recorded(object.oid) ?? "nowhere";
    return location === "nowhere" || location === "unknown" ? [] : [{ object, location, evidence: "on-remote" }];
  });
  for (const user of users) claims = claims.concat(await claimsOfHistory(user, older, inPushedHistory));

  const found = new Map<string, ReasonToDelete>();
  for (const location of new Set(claims.map((claim) => claim.location))) {
    const there = claims.filter((claim) => claim.location === location);
    for (const { object, evidence } of await stillTrue(repository, location, there, signal))
      found.set(object.oid, evidence);
  }
  return found;
}
