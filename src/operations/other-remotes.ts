import { explain } from "../base/errors.js";
import { plural } from "../base/names.js";
import type { OperationOptions } from "../base/progress.js";
import { settings } from "../config/settings.js";
import type { LfsFile } from "../formats/pointer.js";
import { remoteNames } from "../remote/discovery.js";
import { Remote } from "../remote/remote.js";
import { type Context, restoreContext, snapshotOf } from "../repository/context.js";
import type { Repository } from "../repository/repository.js";
import { downloadQueue } from "../transfer/downloads.js";

/** lfs.url hides each remote's own endpoint, which is where the objects still are just after a move to a new host. */
function withoutLfsUrl(context: Context): Context {
  const { layout, entries, shared } = snapshotOf(context);
  const isOther = ({ key }: { key: string }): boolean => key !== settings.url.key;
  const snapshot = { layout, entries: entries.filter(isOther), shared: shared.filter(isOther) };
  return { ...context, config: restoreContext(snapshot, { env: context.env, onWarning: context.warn }).config };
}

/** One remote for each endpoint, other than the target's, that objects could be downloaded from. */
export function otherRemotes(repository: Repository, target: Remote): Remote[] {
  const contexts = repository.config.get(settings.url) ? [repository, withoutLfsUrl(repository)] : [repository];
  const seen = new Set([target.address]);
  return contexts
    .flatMap((context) => remoteNames(context).map((name) => new Remote(context, name, "download")))
    .filter(({ address }) => seen.size < seen.add(address).size);
}

/** Asks each remote in turn for what the earlier ones lacked. Resolves with the files that arrived. */
export async function fetchFromAny(
  { store, warn }: Repository,
  remotes: readonly Remote[],
  files: readonly LfsFile[],
  { signal, onProgress }: OperationOptions,
): Promise<LfsFile[]> {
  const arrived: LfsFile[] = [];
  let lacking = files;
  for (const remote of remotes) {
    if (lacking.length === 0) break;
    const before = arrived.length;
    const queue = downloadQueue(remote, store, { signal, onProgress, onFetched: (file) => arrived.push(file) });
    const failures = await queue
      .run(async () => lacking.forEach((file) => void queue.add(file)))
      .finally(() => remote.close());
    if (arrived.length > before)
      warn(
        `Fetched ${plural(arrived.length - before, "missing object")} from ${remote.name} (${remote.address}) for this push`,
      );
    const trouble = failures.find(({ error }) => error.code !== "object-missing")?.error;
    if (trouble) warn(explain(trouble, `warning: could not look for missing objects on ${remote.name}`).message);
    lacking = failures.map(({ oid, size, path }) => ({ oid, size, path }));
  }
  return arrived;
}
