import { LfsError } from "../../base/errors.js";
import { settings } from "../../config/settings.js";
import { headerOf, isSuccess, type Response } from "../../remote/http/message.js";
import { BlockPool } from "../../store/pending-object.js";
import { type DownloadJob, type Job, receive, startOver } from "../contract.js";
import { stepTrace } from "../trace.js";
import { type ActionClient, storageFailure } from "./actions.js";
import { downloadInPieces, fill, MAX_CONNECTIONS, PIECE_SIZE, RangesUnusable, rangeStart } from "./ranges.js";

/** Below this, the extra requests cost more than they bring. */
const WORTH_SPLITTING = 2 * PIECE_SIZE;

/** Downloads by GET: resuming where it can, and in parallel ranges where that pays. A size of 0 is one that is not known. */
export class HttpDownloader {
  readonly #client: ActionClient;
  readonly #pieces = new BlockPool(PIECE_SIZE);
  /** Each connection holds a piece in memory, so there is one budget for all downloads. */
  #connectionsLeft = MAX_CONNECTIONS;
  #rangesWork = true;

  constructor(client: ActionClient) {
    this.#client = client;
  }

  async download(job: DownloadJob): Promise<void> {
    const { trace } = this.#client.context;
    const offset = job.download.size;
    job.startAt(offset);
    const extra =
      this.#rangesWork && job.size - offset >= WORTH_SPLITTING
        ? job.spareConnections.borrow(Math.min(this.#connectionsLeft, Math.ceil((job.size - offset) / PIECE_SIZE)) - 1)
        : 0;
    if (offset === 0 && extra === 0) return this.#plain(job);

    const connections = extra > 0 ? extra + 1 : 0;
    this.#connectionsLeft -= connections;
    let done: boolean;
    try {
      if (offset > 0) trace(`xfer: attempting to resume download of "${job.oid}" from byte ${offset}`);
      done = await this.#ranged(job, offset, connections);
    } finally {
      this.#connectionsLeft += connections;
      job.spareConnections.giveBack(extra);
    }
    if (done) return;
    await this.#plain(job, { replacesRanges: true });
  }

  async downloadRange(job: Job, start: number, into: Buffer): Promise<void> {
    if (!this.#rangesWork) throw new RangesUnusable();
    const get = (from: number): Promise<Response> => this.#get(job, job.signal, from, start + into.length);
    await fill(job, { start, bytes: into, filled: 0 }, get).catch((error) => {
      if (error instanceof RangesUnusable) this.#rangesWork = false;
      throw error;
    });
  }

  /** Resolves false if the server's ranges cannot be used. */
  async #ranged(job: DownloadJob, offset: number, connections: number): Promise<boolean> {
    const { trace } = this.#client.context;
    const response = await this.#get(job, job.signal, offset, connections > 0 ? offset + PIECE_SIZE : job.size);
    if (rangeStart(response) === offset) {
      if (offset > 0) trace(`xfer: server accepted resume download request: "${job.oid}" from byte ${offset}`);
      if (connections === 0) return this.#readToEnd(job, response).then(() => true);
      const get = (signal: AbortSignal, start: number, end: number): Promise<Response> =>
        this.#get(job, signal, start, end);
      return downloadInPieces(job, response, { connections, get, pool: this.#pieces });
    }
    if (offset > 0) trace(`xfer: server rejected resume download request for "${job.oid}" from byte ${offset}`);
    if (response.status !== 200) {
      response.discard();
      return false;
    }
    // The server has ignored the range, and is sending everything.
    this.#rangesWork = false;
    await startOver(job);
    await this.#readToEnd(job, response);
    return true;
  }

  async #plain(job: DownloadJob, { replacesRanges = false } = {}): Promise<void> {
    stepTrace(this.#client.context)(`requesting all ${job.size} bytes of "${job.oid}"`);
    const headers = { "Accept-Encoding": this.#client.context.config.get(settings.downloadEncoding, job.action.href) };
    const response = await this.#client.follow(job.action, { method: "GET", headers, signal: job.signal }, job);
    if (!isSuccess(response)) throw await storageFailure(response);
    // Only now is it sure that the ranges were refused and not the link, as a 400 may mean either.
    if (replacesRanges) {
      this.#rangesWork = false;
      await startOver(job);
    }
    await this.#readToEnd(job, response);
  }

  async #get(job: Job, signal: AbortSignal, start: number, end: number): Promise<Response> {
    const range = `${start}-${end > 0 ? end - 1 : ""}`;
    stepTrace(this.#client.context)(`requesting bytes ${range} of "${job.oid}"`);
    const response = await this.#client.follow(
      job.action,
      { method: "GET", headers: { Range: `bytes=${range}` }, signal },
      job,
    );
    if (isSuccess(response) || [400, 416, 501].includes(response.status)) return response;
    throw await storageFailure(response);
  }

  async #readToEnd(job: DownloadJob, response: Response): Promise<void> {
    await response.read((chunk) => receive(job, chunk));
    if (job.download.size === job.size || job.size === 0) return;
    // Without a stated length, a cut connection looks like the end of the body. With one, the server meant it.
    const maybeCut = response.status === 206 || !headerOf(response, "content-length");
    throw new LfsError("network", `the download ended after ${job.download.size} of ${job.size} bytes`, {
      hint: "The next attempt goes on from there. If it never gets further, the remote's copy or the size that was given for it is wrong.",
      retry: maybeCut ? { atMost: 4 } : undefined,
    });
  }
}
