import { ignoreExpected, messageOf } from "../../../base/errors.js";
import { type ChunkIndex, MAX_INDEX_SIZE, objectOfIndex, parseChunkIndex } from "../../../formats/chunk-index.js";
import { readBody } from "../../../remote/http/message.js";
import type { HttpDownloader } from "../../../transfer/adapters/http-download.js";
import { type DownloadJob, type Job, startOver } from "../../../transfer/contract.js";
import { assembleDownload } from "../../../transfer/delta/assemble-download.js";
import { indexFile } from "../../../transfer/delta/index-file.js";
import { planDelta, reusedBytes, type Stretch } from "../../../transfer/delta/plan.js";
import { type Asset, INDEX_SUFFIX } from "../manifests/asset.js";
import type { StaticHostClient } from "./static-host.js";

/** What is left of a plan once the first `done` bytes are there. */
function restOf(plan: readonly Stretch[], done: number): Stretch[] {
  return plan.flatMap(({ start, length, from }) => {
    const skip = Math.max(0, done - start);
    if (skip >= length) return [];
    return { start: start + skip, length: length - skip, from: from && { ...from, start: from.start + skip } };
  });
}

/** Makes the new versions of files from the player's old ones and a few ranges. */
export class Patcher {
  readonly #client: StaticHostClient;
  readonly #downloader: HttpDownloader;
  /** The URLs from which a patch has begun. If another attempt follows, that did not work. */
  readonly #tried = new Set<string>();

  constructor(client: StaticHostClient, downloader: HttpDownloader) {
    this.#client = client;
    this.#downloader = downloader;
  }

  /** Resolves with the bytes that `oldFile` gave once the asset is installed. After 0, a plain download can begin. */
  async tryPatch(asset: Asset, oldFile: string, job: DownloadJob): Promise<number> {
    if (this.#tried.has(job.action.href)) return 0;
    try {
      const wanted = await this.#indexOf(asset, job);
      // The old file is cut as it is now, so an edited or a damaged one serves too.
      const index = await indexFile(oldFile, wanted.minLength, job.signal);
      const plan = restOf(planDelta(wanted, [{ path: oldFile, index }]), job.download.size);
      if (reusedBytes(plan) === 0) return 0;
      this.#tried.add(job.action.href);
      return await this.#build(plan, job);
    } catch (error) {
      job.signal.throwIfAborted();
      ignoreExpected(error);
      (await this.#client.actions()).context.trace(`delta: downloading ${asset.path} whole: ${messageOf(error)}`);
      return 0;
    }
  }

  async #indexOf({ digest }: Asset, job: Job): Promise<ChunkIndex> {
    const url = new URL(job.action.href);
    url.pathname += INDEX_SUFFIX;
    const bytes = await readBody(await this.#client.get(url.href, job.signal), MAX_INDEX_SIZE);
    // Unreal's manifest has no SHA-256. There, an index of another version shows only when the result is hashed.
    const oid = digest?.algorithm === "sha256" ? digest.hex : objectOfIndex(bytes)?.oid;
    return parseChunkIndex(bytes, { oid: oid ?? "", size: job.size });
  }

  async #build(plan: readonly Stretch[], job: DownloadJob): Promise<number> {
    job.startAt(job.download.size);
    try {
      return await assembleDownload(plan, job, (...range) => this.#downloader.downloadRange(...range));
    } catch (error) {
      // A sync that was stopped goes on from there the next time.
      if (!job.signal.aborted) await startOver(job);
      throw error;
    }
  }
}
