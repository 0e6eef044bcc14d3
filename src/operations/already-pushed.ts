import { listRefs, listRemoteBranches, resolveIds } from "../git/refs.js";
import { findEndpoint, gitUrlOf, remoteNames } from "../remote/discovery.js";
import type { Repository } from "../repository/repository.js";

/** The push URL, if it leads to another place than the one that the tracking branches were fetched from. */
function separatePushUrl(repository: Repository, remote: string): string | undefined {
  const upload = findEndpoint(repository, remote, "upload");
  const separate = upload?.derived && upload.url !== findEndpoint(repository, remote, "download")?.url;
  return separate ? gitUrlOf(repository, remote, "upload") : undefined;
}

/**
 * The commits whose objects the remote has. Tracking branches are checked against the remote first: it may have
 * dropped or rewound a branch and collected its objects, or its URL may now lead to another server.
 */
export async function alreadyPushed(repository: Repository, remote: string): Promise<string[]> {
  const { git, config } = repository;
  if (!remoteNames(repository).includes(remote)) return [];
  const prefix = `refs/remotes/${remote}/`;
  const tracking = (await listRefs(git, [prefix])).filter(({ isSymbolic }) => !isSymbolic);
  if (tracking.length === 0) return [];
  const elsewhere = separatePushUrl(repository, remote);
  const actual = await listRemoteBranches(git, elsewhere ?? config.raw(`remote.${remote}.pushurl`) ?? remote);
  if (!actual) return elsewhere ? [] : tracking.map(({ id }) => id);

  const branches = tracking.flatMap(({ name, id }) => {
    const branch = name.slice(prefix.length);
    // A HEAD that is not symbolic names no branch to compare it with.
    const tip = branch === "HEAD" && !elsewhere ? id : actual.get(branch);
    return tip ? { id, tip } : [];
  });
  const moved = branches.filter(({ id, tip }) => id !== tip);
  const known = await resolveIds(
    git,
    moved.map(({ tip }) => tip),
  );
  return [
    ...branches.filter(({ id, tip }) => id === tip).map(({ id }) => id),
    // A tip that is not here is taken for someone else's work on top of what was fetched.
    ...moved.flatMap(({ id }, i) => known[i] ?? (elsewhere ? [] : id)),
  ];
}
