import { cached, type Deferred, deferred } from "../base/async.js";
import type { LfsError } from "../base/errors.js";
import type { OperationOptions } from "../base/progress.js";
import { settings } from "../config/settings.js";
import type { LfsFile } from "../formats/pointer.js";
import { remoteNames } from "../remote/discovery.js";
import { Remote } from "../remote/remote.js";
import type { Repository } from "../repository/repository.js";
import { downloadQueue } from "../transfer/downloads.js";
import type { TransferQueue } from "../transfer/queue.js";

/** Why a download failed, or undefined if it did not. */
export type Outcome = LfsError | undefined;

/** One remote's queue, with an outcome to wait for. */
class Source {
  readonly remote: Remote;
  readonly queue: TransferQueue;
  readonly #pending = new Map<string, Deferred<Outcome>>();
  readonly #settled = new Map<string, Outcome>();

  constructor(repository: Repository, name: string | undefined, options: OperationOptions) {
    this.remote = new Remote(repository, name, "download");
    this.queue = downloadQueue(this.remote, repository.store, {
      ...options,
      onSettled: ({ oid }, error) => {
        this.#settled.set(oid, error);
        this.#pending.get(oid)?.resolve(error);
        this.#pending.delete(oid);
      },
    });
    this.queue.broken.promise.catch((reason) => this.#pending.forEach((outcome) => void outcome.reject(reason)));
  }

  request(file: LfsFile): Promise<Outcome> {
    if (this.#settled.has(file.oid)) return Promise.resolve(this.#settled.get(file.oid));
    const outcome = cached(this.#pending, file.oid, deferred<Outcome>);
    this.queue.add(file);
    return outcome.promise;
  }
}

/** The downloads of a checkout, which Git asks for one by one. */
export interface Downloader {
  /** The object waits for its batch to fill, or for `flush`. `commit` is what is being checked out, if Git says. */
  request(file: LfsFile, commit: string | undefined): Promise<Outcome>;
  flush(): void;
  close(): Promise<void>;
}

export class Fetcher implements Downloader {
  readonly #repository: Repository;
  readonly #options: OperationOptions;
  readonly #sources = new Map<string | undefined, Source>();
  readonly #remoteOfCommit = new Map<string, string | undefined>();

  constructor(repository: Repository, options: OperationOptions) {
    this.#repository = repository;
    this.#options = options;
  }

  request(file: LfsFile, commit: string | undefined): Promise<Outcome> {
    const first = this.#source(this.#detectRemote(commit ?? "HEAD"));
    const outcome = first.request(file);
    if (!this.#repository.config.get(settings.searchAllRemotes)) return outcome;
    return outcome.then(async (failure) => {
      for (const name of failure ? remoteNames(this.#repository).filter((each) => each !== first.remote.name) : []) {
        const other = this.#source(name).request(file);
        this.flush();
        if (!(await other)) return undefined;
      }
      return failure;
    });
  }

  flush(): void {
    for (const { queue } of this.#sources.values()) queue.flush();
  }

  async close(): Promise<void> {
    for (const { queue, remote } of this.#sources.values()) {
      queue.stop();
      await queue.finish().finally(() => remote.close());
    }
  }

  #source(name: string | undefined): Source {
    return cached(this.#sources, name, () => new Source(this.#repository, name, this.#options));
  }

  #detectRemote(commit: string): string | undefined {
    const { config, git } = this.#repository;
    if (!config.get(settings.autodetectRemote)) return undefined;
    return cached(this.#remoteOfCommit, commit, () => {
      const args = ["for-each-ref", "--format=%(refname)", `--contains=${commit}`, "refs/remotes"];
      const holders = git.runSync(args, { expect: "any" }).stdout.toString();
      return remoteNames(this.#repository).find((name) => holders.includes(`refs/remotes/${name}/`));
    });
  }
}
