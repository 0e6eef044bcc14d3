import { awaitedLater, lazy } from "../../base/async.js";
import { ignoreExpected } from "../../base/errors.js";
import type { OperationOptions } from "../../base/progress.js";
import { encodeChunkIndex, minLengthFor } from "../../formats/chunk-index.js";
import type { LfsFile, LfsObject } from "../../formats/pointer.js";
import { isInDryRunPush } from "../../platform/calling-git.js";
import type { Remote } from "../../remote/remote.js";
import type { Repository } from "../../repository/repository.js";
import { Store } from "../../store/store.js";
import { recordVersion } from "../../transfer/delta/earlier-versions.js";
import { indexFile } from "../../transfer/delta/index-file.js";
import { IndexRef, type IndexRefOptions } from "../../transfer/delta/index-ref.js";
import { markedFiles } from "../../transfer/delta/marked-files.js";
import { uploadQueue } from "../../transfer/upload-queue.js";

export interface PublisherOptions extends Pick<OperationOptions, "signal">, Pick<IndexRefOptions, "attended"> {
  /** The branch on the remote that the objects belong to. */
  readonly ref: string | undefined;
  /** Their attributes mark files too, besides those of the work tree. */
  readonly commits: readonly string[];
  /** Also indexes the objects that the remote lists an index for. */
  readonly force?: boolean | undefined;
  /** Only finds the files. */
  readonly dryRun?: boolean | undefined;
}

export interface PublishIndexesResult {
  /** One file for each object whose index was published, or in a dry run would have been. */
  readonly indexed: readonly LfsFile[];
  /** One file for each object that still has no index, because it is not in the store. */
  readonly missing: readonly LfsFile[];
}

/** Indexes the marked ones of some files while their upload goes on, and publishes the indexes after it. */
export class IndexPublisher {
  /** Whether any of the files has turned out to be marked. Until then, a failure is nobody's concern. */
  isWanted = false;
  readonly #repository: Repository;
  readonly #remote: Remote;
  readonly #options: PublisherOptions;
  readonly #stop = new AbortController();
  readonly #signal: AbortSignal;
  /** An index is never among the repository's own objects, where `prune` and `fsck` would have to account for it. */
  #scratch: Store | undefined;
  readonly #ref = lazy(() =>
    IndexRef.fetch(this.#remote, this.#repository.layout, { ...this.#options, signal: this.#signal }),
  );
  readonly #waiting: LfsFile[] = [];
  readonly #unindexed = new Map<LfsFile, LfsObject | undefined>();
  #work: Promise<void> = Promise.resolve();

  constructor(repository: Repository, remote: Remote, options: PublisherOptions) {
    this.#repository = repository;
    this.#remote = remote;
    this.#options = options;
    this.#signal = AbortSignal.any([this.#stop.signal, ...(options.signal ? [options.signal] : [])]);
  }

  add(files: readonly LfsFile[]): void {
    for (const file of files) this.#waiting.push(file);
    this.#work = awaitedLater(this.#work.then(() => this.#index(this.#waiting.splice(0))));
  }

  async publish(): Promise<PublishIndexesResult> {
    await this.#work;
    const { store } = this.#repository;
    const indexes = new Map<string, LfsObject>();
    const [indexed, missing]: [LfsFile[], LfsFile[]] = [[], []];
    for (const [file, early] of this.#unindexed) {
      const isHere = this.#options.dryRun ? store.has(file) : await store.verify(file);
      (isHere ? indexed : missing).push(file);
      if (!isHere || this.#options.dryRun) continue;
      // The upload may have fetched the object from elsewhere, or replaced a damaged copy.
      indexes.set(file.oid, early && !store.foundDamaged(file.oid) ? early : await this.#indexOf(file));
      recordVersion(store, file);
    }
    if (indexes.size > 0) {
      await this.#upload([...indexes.values()]);
      await (await this.#ref()).add(indexes);
    }
    return { indexed, missing };
  }

  async close(): Promise<void> {
    this.#stop.abort();
    await this.#work.catch(() => {});
    this.#scratch?.destroy();
  }

  async #index(files: readonly LfsFile[]): Promise<void> {
    const { git, store } = this.#repository;
    const { commits, force, dryRun } = this.#options;
    const marked = await markedFiles(git, store, files, commits);
    if (marked.length === 0 || isInDryRunPush()) return;
    this.isWanted = true;
    const listed = force ? [] : await (await this.#ref()).find(marked.map(({ oid }) => oid));
    for (const file of marked.filter((_, i) => !listed[i])) {
      const index = !dryRun && store.has(file) ? await this.#indexOf(file).catch(ignoreExpected) : undefined;
      this.#unindexed.set(file, index);
    }
  }

  async #indexOf({ oid, size }: LfsFile): Promise<LfsObject> {
    const { store } = this.#repository;
    const index = await indexFile(store.path(oid), minLengthFor(size), this.#signal);
    this.#scratch ??= new Store(store.temporaryPath());
    return this.#scratch.put([encodeChunkIndex(oid, index)]);
  }

  async #upload(indexes: readonly LfsObject[]): Promise<void> {
    const queue = uploadQueue(this.#remote, this.#scratch as Store, { ref: this.#options.ref, signal: this.#signal });
    for (const index of indexes) queue.add({ ...index, path: "" });
    const [failure] = await queue.finish();
    if (failure) throw failure.error;
  }
}
