import { mkdtempSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { collect } from "../base/async.js";
import { OTHER_REPOSITORY } from "../git/layout.js";
import { type Entry, treeEntries } from "../git/listings.js";
import { fetchBlobsOfHead, fetchOneCommit, listRemoteRefs, type RemoteRefs } from "../git/shallow-fetch.js";
import { statIfPresent } from "../platform/files.js";
import { removeTree } from "../platform/held-files.js";
import { absolutePath, temporaryFolder } from "../platform/system.js";
import { blankContext, type Context, type OpenOptions } from "./context.js";
import { openRepository, type Repository, TEMPORARY_MARK } from "./repository.js";

/** One commit of a remote repository. */
export interface FetchedCommit {
  /** Bare and temporary, with the remote one as its origin. */
  readonly repository: Repository;
  readonly entries: readonly Entry[];
  /** Must be called before the entries' blobs are read. */
  load(entries: readonly Entry[]): Promise<void>;
}

/** A repository that is read without a clone. */
export class TemporaryClone {
  readonly url: string;
  readonly #options: OpenOptions;
  readonly #context: Context;

  /** `address` is a URL or a path. */
  constructor(address: string, options: OpenOptions) {
    this.url = !address.includes(":") || statIfPresent(address) ? absolutePath(address) : address;
    this.#options = { ...options, env: { ...(options.env ?? process.env), ...OTHER_REPOSITORY } };
    this.#context = blankContext(".", this.#options);
  }

  /** HEAD, and the refs whose names end in one of the patterns. */
  refs(...patterns: string[]): Promise<RemoteRefs> {
    return listRemoteRefs(this.#context.git, this.url, patterns);
  }

  /** Runs `work` on the commit that `ref` names. Resolves undefined if it names none. */
  async at<T>(refs: RemoteRefs, ref: string, work: (snapshot: FetchedCommit) => Promise<T>): Promise<T | undefined> {
    const folder = mkdtempSync(join(temporaryFolder(), "git-lfs-"));
    try {
      // Naming the folder satisfies safe.bareRepository.
      const env = { ...this.#options.env, GIT_DIR: folder };
      const git = this.#context.git.with({ cwd: folder, env: { GIT_DIR: folder } });
      const commit = await fetchOneCommit(git, this.url, refs, ref);
      if (!commit) return undefined;
      writeFileSync(join(folder, TEMPORARY_MARK), "");
      const repository = await openRepository(folder, { ...this.#options, env, temporary: true });
      const entries = await collect(treeEntries(git, commit));
      const settings = entries.filter(({ path }) => path === ".lfsconfig");
      const load = (wanted: readonly Entry[]): Promise<void> =>
        fetchBlobsOfHead(
          git,
          [...settings, ...wanted].map(({ id }) => id),
        );
      return await work({ repository, entries, load });
    } finally {
      removeTree(folder);
    }
  }
}
