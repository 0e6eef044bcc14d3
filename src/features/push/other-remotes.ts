import { lazy } from "../../base/async.js";
import { asLfsError } from "../../base/errors.js";
import type { OperationOptions } from "../../base/progress.js";
import { settings } from "../../config/settings.js";
import type { LfsFile } from "../../formats/pointer.js";
import { remoteNames } from "../../remote/discovery.js";
import { Remote } from "../../remote/remote.js";
import { type Context, restoreContext, snapshotOf } from "../../repository/context.js";
import type { Repository } from "../../repository/repository.js";
import { RemoteQueue } from "../../transfer/on-demand/remote-queue.js";

/** lfs.url hides each remote's own endpoint, which is where the objects still are just after a move to a new host. */
function withoutLfsUrl(context: Context): Context {
  const { layout, entries, shared } = snapshotOf(context);
  const isOther = ({ key }: { key: string }): boolean => key !== settings.url.key;
  const snapshot = { layout, entries: entries.filter(isOther), shared: shared.filter(isOther) };
  return { ...context, config: restoreContext(snapshot, { env: context.env, onWarning: context.warn }).config };
}

/** One remote for each endpoint, other than the target's, that objects could be downloaded from. */
function otherRemotes(repository: Repository, target: Remote): Remote[] {
  const contexts = repository.config.get(settings.url) ? [repository, withoutLfsUrl(repository)] : [repository];
  const seen = new Set([target.address]);
  return contexts
    .flatMap((context) => remoteNames(context).map((name) => new Remote(context, name, "download")))
    .filter(({ address }) => seen.size < seen.add(address).size);
}

/** The remotes that may have what a push needs, and that neither the store nor its target has. */
export class OtherRemotes {
  readonly #repository: Repository;
  readonly #sources: () => RemoteQueue[];
  #used = false;

  constructor(repository: Repository, target: Remote, { signal }: OperationOptions) {
    this.#repository = repository;
    this.#sources = lazy(() => {
      this.#used = true;
      return otherRemotes(repository, target).map((remote) => new RemoteQueue(remote, repository.store, { signal }));
    });
  }

  /** Asks each in turn for what the earlier ones lacked. Resolves with the files that none of them has. */
  async fetch(files: readonly LfsFile[]): Promise<readonly LfsFile[]> {
    const { config } = this.#repository;
    let lacking = files;
    for (const source of files.length > 0 ? this.#sources() : []) {
      const { name, address } = source.remote;
      const requests = lacking.map((file) => source.request(file));
      source.flush();
      const outcomes = await Promise.all(requests);
      if (outcomes.includes(undefined))
        config.warnOnce(`Fetching objects that this push lacks from ${name} (${address})`);
      const trouble = outcomes.find((error) => error && error.code !== "object-missing");
      if (trouble)
        config.warnOnce(asLfsError(trouble, `warning: could not look for missing objects on ${name}`).message);
      lacking = lacking.filter((_, i) => outcomes[i]);
    }
    return lacking;
  }

  async close(): Promise<void> {
    for (const source of this.#used ? this.#sources() : []) await source.close();
  }
}
