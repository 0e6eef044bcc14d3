import { collect } from "../../base/async.js";
import type { OperationOptions } from "../../base/progress.js";
import { isWorthIndexing } from "../../formats/chunk-index.js";
import { resolveRefs } from "../../git/refs.js";
import { defaultRemote, remoteRefName } from "../../remote/discovery.js";
import type { Repository } from "../../repository/repository.js";
import { scanRange, scanSnapshots } from "../../scan/pointers.js";
import { allRefs } from "./all-refs.js";
import type { PublishIndexesResult } from "./index-publisher.js";
import { forEachTarget } from "./targets.js";

export interface PublishIndexesOptions extends Pick<OperationOptions, "signal"> {
  /** A remote's name, a URL or a path. The default is the one that `git push` would use. */
  readonly remote?: string | undefined;
  /** The default is HEAD, or with `all` every local branch and tag. */
  readonly refs?: readonly string[] | undefined;
  /** Every version in the history of the refs, and not only their current files. */
  readonly all?: boolean | undefined;
  /** Also publishes the indexes that the remote lists already, which replaces one that is wrong or lost. */
  readonly force?: boolean | undefined;
  /** Asks the remote what it lacks, and publishes nothing. */
  readonly dryRun?: boolean | undefined;
}

/** Publishes the chunk indexes that a remote lacks, for the stored versions of the files that `track --delta` marks. */
export async function publishIndexes(
  repository: Repository,
  options: PublishIndexesOptions = {},
): Promise<PublishIndexesResult> {
  const { IndexPublisher } = await import("./index-publisher.js");
  const git = repository.git.withoutReplacements();
  const refs =
    options.all && !options.refs?.length
      ? (await allRefs(repository, options.remote ?? defaultRemote(repository, "upload"))).sent
      : await resolveRefs(git, options.refs?.length ? options.refs : ["HEAD"]);
  const commits = refs.map(({ id }) => id);
  const found = await collect(options.all ? scanRange(git, { from: commits }) : scanSnapshots(git, commits));
  const files = new Map(found.filter(isWorthIndexing).map(({ oid, size, path }) => [oid, { oid, size, path }]));

  const results = await forEachTarget(repository, options.remote, (remote) => {
    const ref = remoteRefName(repository, remote.name, refs[0]?.name);
    const publisher = new IndexPublisher(repository, remote, { ...options, ref, commits, attended: true });
    publisher.add([...files.values()]);
    return publisher.publish().finally(() => publisher.close());
  });
  return {
    indexed: [...new Set(results.flatMap(({ indexed }) => indexed))],
    missing: [...new Set(results.flatMap(({ missing }) => missing))],
  };
}
