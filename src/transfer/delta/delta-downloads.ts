import { join } from "node:path";
import { awaitedLater } from "../../base/async.js";
import { ignoreExpected, LfsError, messageOf } from "../../base/errors.js";
import { type ChunkIndex, MAGIC, MAX_INDEX_SIZE, parseChunkIndex } from "../../formats/chunk-index.js";
import type { LfsFile, LfsObject } from "../../formats/pointer.js";
import type { Layout } from "../../git/layout.js";
import { statIfPresent } from "../../platform/files.js";
import { sha256 } from "../../platform/hashes.js";
import type { Remote } from "../../remote/remote.js";
import type { Store } from "../../store/store.js";
import { type Adapter, type Backend, type DownloadJob, type Job, startOver } from "../contract.js";
import { assembleDownload } from "./assemble-download.js";
import { recordVersion, type VersionAtHand, versionsAtHand, versionsInHistory } from "./earlier-versions.js";
import { indexFile, QUICK_TO_INDEX } from "./index-file.js";
import { IndexRef } from "./index-ref.js";
import { markedFiles } from "./marked-files.js";
import { type OldFile, planDelta, reusedBytes, type Stretch } from "./plan.js";

/** Reusing less than this share of a file is not worth it, and neither is looking further for the last such share. */
const SMALL_SHARE = 1 / 20;
/** The most old versions of one file that are read from end to end to find their chunks. */
const MAX_READ = 3;

/** Builds the objects of one download queue from their earlier versions, where it can. */
export class DeltaDownloads {
  readonly #remote: Remote;
  readonly #layout: Layout;
  readonly #store: Store;
  readonly #backend: Backend;
  /** For each object of a marked file, the versions that history has at its path. */
  readonly #histories = new Map<string, Promise<readonly string[] | undefined>>();
  #ref: Promise<IndexRef> | undefined;

  constructor(remote: Remote, layout: Layout, store: Store, backend: Backend) {
    this.#remote = remote;
    this.#layout = layout;
    this.#store = store;
    this.#backend = backend;
  }

  /** Starts to ask Git about all of a batch's files together. */
  expect(files: readonly LfsFile[]): void {
    const unseen = files.filter(({ oid }) => !this.#histories.has(oid));
    if (unseen.length === 0) return;
    const histories = this.#historiesOf(unseen).catch((error) => this.#giveUp("a batch", error));
    for (const { oid, path } of unseen) this.#histories.set(oid, awaitedLater(histories.then((all) => all?.get(path))));
  }

  /** Resolves true once the object is in the store. After false, the job is ready for a plain download. */
  async tryDownload(file: LfsFile, job: DownloadJob, adapter: Adapter): Promise<boolean> {
    const history = await this.#histories.get(file.oid);
    if (!history || !adapter.downloadRange) return false;
    const versions = versionsAtHand(this.#store, this.#layout.workTree, file, history);
    recordVersion(this.#store, file);
    try {
      const plan = versions.length > 0 ? await this.#plan(job, versions) : [];
      // What an interrupted download has left may be more than the old versions have to give.
      if (reusedBytes(plan) <= Math.max(job.size * SMALL_SHARE, job.download.size)) return false;
      await this.#build(plan, job, adapter);
      this.#remote.context.trace(`delta: reused ${reusedBytes(plan)} of ${job.size} bytes for "${job.oid}"`);
      return true;
    } catch (error) {
      job.signal.throwIfAborted();
      // If the link has failed, the plain download will too, and the next attempt may as well be a short one.
      if (!(error instanceof LfsError && error.retry) || error.code === "object-corrupt")
        this.#histories.set(file.oid, Promise.resolve(undefined));
      this.#giveUp(`"${job.oid}"`, error);
      return false;
    }
  }

  #giveUp(subject: string, error: unknown): undefined {
    ignoreExpected(error);
    this.#remote.context.trace(`delta: downloading ${subject} whole: ${messageOf(error)}`);
  }

  async #historiesOf(files: readonly LfsFile[]): Promise<Map<string, readonly string[]>> {
    const { git } = this.#remote.context;
    // Where nothing is checked out, only a commit has the attributes. A partial clone would have to fetch them.
    const goesByHead = !git.promisor && !statIfPresent(join(this.#layout.gitDir, "index"));
    const paths = (await markedFiles(git, this.#store, files, goesByHead ? ["HEAD"] : [])).map(({ path }) => path);
    const versions = await versionsInHistory(git, paths).catch(ignoreExpected);
    return new Map(paths.map((path) => [path, versions?.get(path) ?? []]));
  }

  async #plan(job: Job, versions: readonly VersionAtHand[]): Promise<Stretch[]> {
    const wanted = await this.#publishedIndex(job, job);
    if (!wanted) return [];
    const oldFiles: OldFile[] = [];
    let plan: Stretch[] = [];
    let read = 0;
    for (const { path, size, oid } of versions) {
      const isSlow = size > QUICK_TO_INDEX;
      const published =
        oid && isSlow ? await this.#publishedIndex({ oid, size }, job).catch(ignoreExpected) : undefined;
      if (published?.minLength === wanted.minLength) oldFiles.push({ path, index: published });
      else if (isSlow && ++read > MAX_READ) continue;
      else {
        const index = await indexFile(path, wanted.minLength, job.signal).catch(ignoreExpected);
        if (index) oldFiles.push({ path, index });
      }
      plan = planDelta(wanted, oldFiles);
      if (job.size - reusedBytes(plan) <= job.size * SMALL_SHARE) break;
    }
    return plan;
  }

  async #publishedIndex(object: LfsObject, job: Job): Promise<ChunkIndex | undefined> {
    this.#ref ??= IndexRef.fetch(this.#remote, this.#layout, { signal: job.signal });
    const [listed] = await (await this.#ref).find([object.oid]);
    if (!listed) return undefined;
    const { oid, size } = listed;
    if (size <= MAGIC.length || size > MAX_INDEX_SIZE) throw new LfsError("limit", `its index has ${size} bytes`);
    const { adapter, objects } = await this.#backend.requestBatch([{ oid, size }], job.signal);
    const { action, authenticated = false } = objects.find((answer) => answer.oid === oid) ?? {};
    if (!action || !adapter.downloadRange) throw new LfsError("object-missing", "the remote does not serve its index");

    // Leaving out the first bytes, which are known, shows whether the host serves ranges before that costs much.
    const bytes = Buffer.alloc(size);
    const start = bytes.write(MAGIC, "latin1");
    const count = (received: number): Promise<void> | undefined => job.count(received, received);
    await adapter.downloadRange({ ...job, oid, size, action, authenticated, count }, start, bytes.subarray(start));
    if (sha256(bytes) !== oid) throw new LfsError("object-corrupt", "its index is damaged");
    return parseChunkIndex(bytes, object);
  }

  async #build(plan: readonly Stretch[], job: DownloadJob, adapter: Adapter): Promise<void> {
    await startOver(job);
    try {
      await assembleDownload(plan, job, async (...range) => adapter.downloadRange?.(...range));
    } catch (error) {
      await startOver(job);
      throw error;
    }
  }
}
