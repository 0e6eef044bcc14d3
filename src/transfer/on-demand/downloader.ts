import { cached } from "../../base/async.js";
import type { LfsError } from "../../base/errors.js";
import { settings } from "../../config/settings.js";
import type { LfsFile } from "../../formats/pointer.js";
import { remoteNames } from "../../remote/discovery.js";
import { Remote } from "../../remote/remote.js";
import type { Repository } from "../../repository/repository.js";
import { type DownloaderOptions, type DownloadFailure, RemoteQueue } from "./remote-queue.js";

/** The downloads of a checkout, which Git asks for one by one. */
export interface Downloader {
  /** The object waits for its batch to fill, or for `flush`. `commit` is what is being checked out, if Git says. */
  request(file: LfsFile, commit: string | undefined): Promise<DownloadFailure>;
  flush(): void;
  close(): Promise<void>;
}

export class InlineDownloader implements Downloader {
  readonly #repository: Repository;
  readonly #options: DownloaderOptions;
  readonly #queues = new Map<string | undefined, RemoteQueue>();
  readonly #remoteOfCommit = new Map<string, string | undefined>();
  #hasAdvised = false;

  constructor(repository: Repository, options: DownloaderOptions) {
    this.#repository = repository;
    this.#options = options;
  }

  request(file: LfsFile, commit: string | undefined): Promise<DownloadFailure> {
    const first = this.#queueOf(this.#detectRemote(commit ?? "HEAD"));
    const outcome = first.request(file);
    if (!this.#repository.config.get(settings.searchAllRemotes))
      return outcome.then((failure) => failure && this.#withAdvice(failure, first.remote));
    return outcome.then(async (failure) => {
      for (const name of failure ? remoteNames(this.#repository).filter((each) => each !== first.remote.name) : []) {
        const other = this.#queueOf(name).request(file);
        this.flush();
        if (!(await other)) return undefined;
      }
      return failure;
    });
  }

  flush(): void {
    for (const queue of this.#queues.values()) queue.flush();
  }

  async close(): Promise<void> {
    for (const queue of this.#queues.values()) await queue.close();
  }

  /** The first object that a remote lacks comes with the names of the remotes that were not asked. */
  #withAdvice(failure: LfsError, asked: Remote): LfsError {
    if (failure.code !== "object-missing" || this.#hasAdvised) return failure;
    this.#hasAdvised = true;
    const repository = this.#repository;
    const others = remoteNames(repository).filter(
      (name) => new Remote(repository, name, "download").address !== asked.address,
    );
    if (others.length === 0) return failure;
    return failure.reworded(failure.message, {
      hint: `Only ${asked.name} was asked. If the commit came from ${others.join(" or ")}, run \`git lfs fetch <remote> <commit>\` first.
To have a checkout ask every remote: git config lfs.remote.searchall true`,
    });
  }

  #queueOf(name: string | undefined): RemoteQueue {
    const repository = this.#repository;
    return cached(
      this.#queues,
      name,
      () => new RemoteQueue(new Remote(repository, name, "download"), repository.store, this.#options),
    );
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
