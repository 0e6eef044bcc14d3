import type { Range } from "../../git/history.js";
import { knownIds, listRefs, listRemoteBranches } from "../../git/refs.js";
import { findEndpoint, gitUrlOf, remoteNames } from "../../remote/discovery.js";
import type { Repository } from "../../repository/repository.js";

/** The push URL, if it leads to another place than the one that the tracking branches were fetched from. */
function separatePushUrl(repository: Repository, remote: string): string | undefined {
  const upload = findEndpoint(repository, remote, "upload");
  const separate = upload?.derived && upload.url !== findEndpoint(repository, remote, "download")?.url;
  return separate ? gitUrlOf(repository, remote, "upload") : undefined;
}

/** The options of rev-list that leave out what a remote's tracking branches hold, apart from the stale ones. */
function trackingExcept(remote: string, stale: readonly string[]): string[] {
  // So many would not fit on a command line. Leaving out nothing is slower, and just as right.
  if (stale.length > 2000) return [];
  return ["--not", ...stale.map((branch) => `--exclude=${remote}/${branch}`), `--remotes=${remote}`];
}

/**
 * The commits whose objects the remote has. Tracking branches are checked against the remote first: it may have
 * dropped or rewound a branch and collected its objects, or its URL may now lead to another server.
 */
export async function alreadyPushed(
  repository: Repository,
  remote: string,
): Promise<Pick<Range, "except" | "options">> {
  const { git, config } = repository;
  if (!remoteNames(repository).includes(remote)) return {};
  const prefix = `refs/remotes/${remote}/`;
  const tracking = await listRefs(git, [prefix]);
  if (tracking.length === 0) return { options: trackingExcept(remote, []) };
  const elsewhere = separatePushUrl(repository, remote);
  const actual = await listRemoteBranches(git, elsewhere ?? config.raw(`remote.${remote}.pushurl`) ?? remote);
  if (!actual) return elsewhere ? {} : { options: trackingExcept(remote, []) };

  const differing = tracking
    .map(({ name, ...ref }) => ({ ...ref, branch: name.slice(prefix.length) }))
    .map((ref) => ({ ...ref, tip: actual.get(ref.branch) }))
    .filter(({ id, tip }) => id !== tip);
  const tips = differing.flatMap(({ tip }) => tip ?? []);
  const tipsHere = new Set(await knownIds(git, tips));
  const stale = differing.filter(({ branch, tip, isSymbolic }) => {
    if (elsewhere || isSymbolic) return true;
    // A tip that is not here is taken for someone else's work on top of what was fetched.
    return tip ? tipsHere.has(tip) : branch !== "HEAD";
  });
  const staleBranches = stale.map(({ branch }) => branch);
  return { except: [...tipsHere], options: trackingExcept(remote, staleBranches) };
}
