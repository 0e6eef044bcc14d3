import type { Dispatcher } from "undici";
import { type Deferred, deferred } from "../../base/async.js";
import type { Sink } from "../../base/descriptors.js";
import { LfsError } from "../../base/errors.js";
import { noteGarbage } from "../../platform/collector.js";
import type { Route } from "./connections.js";
import { networkFailure } from "./failures.js";
import { requestTarget } from "./links.js";
import type { Request, Response, StreamedBody } from "./message.js";

export interface Timeouts {
  readonly activityMs: number;
  readonly slowReplyMs: number;
}

/** How much of an unwanted body is read in order to keep its connection. */
const WORTH_DRAINING = 1 << 16;
/** Bodies up to this size force no collection. When there are many, the heap is large, and collecting it gains little. */
const SMALL_BODY = 1 << 18;

/** Hands a response's chunks straight to its reader. Streams in between would cost more than the hashing does. */
class ResponseReceiver implements Dispatcher.DispatchHandler {
  readonly response: Deferred<Response> = deferred();
  readonly #request: Request;
  readonly #finished = deferred();
  readonly #backlog: Buffer[] = [];
  readonly #onAbort = (): void => this.fail(this.#request.signal?.reason);
  #controller: Dispatcher.DispatchController | undefined;
  #sink: Sink | undefined;
  #sinkBusy = false;
  #failure: { reason: unknown } | undefined;
  #ended = false;
  #received = 0;

  constructor(request: Request) {
    this.#request = request;
    request.signal?.addEventListener("abort", this.#onAbort);
  }

  onRequestStart(controller: Dispatcher.DispatchController): void {
    this.#controller = controller;
    if (this.#failure) controller.abort(new Error("cancelled"));
  }

  onResponseStart(_: unknown, status: number, headers: Response["headers"]): void {
    if (status < 200) return;
    const read = (sink: Sink): Promise<void> => {
      this.#sink = sink;
      this.#deliver();
      return this.#finished.promise;
    };
    const discard = (): void => {
      if (this.#ended || Number(headers["content-length"]) <= WORTH_DRAINING) read(() => undefined);
      else this.fail(new Error("discarded"));
    };
    this.response.resolve({ url: this.#request.url, status, headers, read, discard });
  }

  onResponseData(controller: Dispatcher.DispatchController, chunk: Buffer): void {
    this.#received += chunk.length;
    if (this.#received > SMALL_BODY) noteGarbage(chunk.length);
    this.#backlog.push(chunk);
    this.#deliver();
    if (this.#backlog.length > 4) controller.pause();
  }

  onResponseEnd(): void {
    this.#end();
  }

  onResponseError(_: unknown, error: Error): void {
    // What arrived before the failure is still delivered, so that a download can resume after it.
    this.#failure ??= { reason: networkFailure(error, this.#request.url) };
    this.response.reject(this.#failure.reason);
    this.#end();
  }

  fail(reason: unknown): void {
    this.#failure = { reason };
    this.#backlog.length = 0;
    if (!this.#ended) this.#controller?.abort(new Error("cancelled"));
    this.response.reject(reason);
    this.#end();
  }

  #end(): void {
    this.#ended = true;
    this.#request.signal?.removeEventListener("abort", this.#onAbort);
    this.#deliver();
  }

  #deliver(): void {
    if (!this.#sink || this.#sinkBusy) return;
    for (let chunk = this.#backlog.shift(); chunk; chunk = this.#backlog.shift()) {
      try {
        const pending = this.#sink(chunk);
        if (pending) return void this.#waitFor(pending);
      } catch (error) {
        return void this.#waitFor(Promise.reject(error));
      }
    }
    if (!this.#ended) this.#controller?.resume();
    else if (this.#failure) this.#finished.reject(this.#failure.reason);
    else this.#finished.resolve();
  }

  async #waitFor(pending: Promise<void>): Promise<void> {
    this.#sinkBusy = true;
    await pending.catch((error) => this.fail(error));
    this.#sinkBusy = false;
    this.#deliver();
  }
}

/** Fails the request when the connection takes no more of the body. Time spent producing a chunk does not count. */
async function* watched(body: StreamedBody, limitMs: number, receiver: ResponseReceiver): AsyncGenerator<Buffer> {
  const stalled = (): void =>
    receiver.fail(new LfsError("network", `the upload made no progress for ${limitMs / 1000} seconds`, { retry: {} }));
  let timer: NodeJS.Timeout | undefined;
  try {
    for await (const chunk of body.open()) {
      if (chunk.length > SMALL_BODY) noteGarbage(chunk.length);
      // Small pieces show progress on a slow line. They are copies because the socket may hold on to them.
      for (let at = 0; at < chunk.length; at += 1 << 18) {
        if (limitMs > 0) timer = setTimeout(stalled, limitMs);
        yield Buffer.from(chunk.subarray(at, at + (1 << 18)));
        clearTimeout(timer);
      }
    }
  } catch (error) {
    receiver.fail(error);
  } finally {
    clearTimeout(timer);
  }
}

/** Makes one request, and resolves when the reply's headers have come. */
export function sendRequest(route: Route, url: URL, request: Request, timeouts: Timeouts): Promise<Response> {
  request.signal?.throwIfAborted();
  const { method, body } = request;
  const receiver = new ResponseReceiver(request);
  const streamed = typeof body === "object" && !Buffer.isBuffer(body);
  const headers = { ...request.headers };
  if (streamed && body.length !== undefined) headers["Content-Length"] = String(body.length);
  // undici takes no list for this header, not even a list of one.
  if (typeof headers.Host === "object") headers.Host = headers.Host.at(-1) ?? url.host;
  route.dispatch(
    {
      origin: url.origin,
      path: requestTarget(request.url, url),
      method,
      headers: headers as Record<string, string | string[]>,
      // The types leave out async iterables, which undici documents and takes.
      body: (streamed ? watched(body, timeouts.activityMs, receiver) : body) as Buffer | undefined,
      headersTimeout: request.slowReply || typeof body === "object" ? timeouts.slowReplyMs : timeouts.activityMs,
      bodyTimeout: timeouts.activityMs,
      // undici would hang up after each HEAD, and a push to a bucket makes one for every object.
      ...(method === "HEAD" && { reset: false }),
    },
    receiver,
  );
  return receiver.response.promise;
}
