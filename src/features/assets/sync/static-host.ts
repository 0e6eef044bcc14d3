import { fileURLToPath } from "node:url";
import { lazy } from "../../../base/async.js";
import { asLfsError, LfsError } from "../../../base/errors.js";
import { settings } from "../../../config/settings.js";
import { blocksOf } from "../../../platform/files.js";
import { percentDecode } from "../../../remote/endpoint.js";
import type { HttpClient } from "../../../remote/http/client.js";
import { displayUrl, isSuccess, type Request, type Response } from "../../../remote/http/message.js";
import { blankContext, type Context, type OpenOptions, openContext } from "../../../repository/context.js";
import type { ActionClient } from "../../../transfer/adapters/actions.js";

/** A player's machine need not have Git. Where it does, its settings for proxies and certificates count. */
async function openContextEvenWithoutGit(options: OpenOptions): Promise<Context> {
  try {
    return await openContext(".", options);
  } catch (error) {
    if (error instanceof LfsError && error.code === "program") return blankContext(".", options);
    throw error;
  }
}

function fileResponse(url: string): Response {
  return {
    url,
    status: 200,
    headers: {},
    discard() {},
    async read(sink) {
      for await (const block of blocksOf(fileURLToPath(url))) await sink(block);
    },
  };
}

/** The only login that a static host gets is the one in its own URL. */
function withLogin(request: Request): Request {
  const [, name, password = ""] = /^https?:\/\/([^/?#:]*)(?::([^/?#]*))?@/.exec(request.url) ?? [];
  if (name === undefined) return request;
  const login = Buffer.from(percentDecode(`${name}:${password}`)).toString("base64");
  return { ...request, headers: { ...request.headers, Authorization: `Basic ${login}` } };
}

/** Plain downloads, from static hosts and from local files. Nothing is set up before it is needed. */
export class StaticHostClient {
  readonly actions: () => Promise<ActionClient>;
  #http: HttpClient | undefined;

  constructor(options: OpenOptions & { readonly jobs?: number | undefined }) {
    this.actions = lazy(async (): Promise<ActionClient> => {
      const [context, { HttpClient }] = await Promise.all([
        openContextEvenWithoutGit(options),
        import("../../../remote/http/client.js"),
      ]);
      if (options.jobs) context.config.override(settings.concurrentTransfers.key, String(options.jobs));
      const http = new HttpClient(context);
      this.#http = http;
      return {
        context,
        follow: async ({ href: url }, call) =>
          url.startsWith("file:") ? fileResponse(url) : http.send(withLogin({ ...call, url })),
      };
    });
  }

  /** The body of a successful reply, to be read. */
  async get(url: string, signal: AbortSignal | undefined): Promise<Response> {
    if (url.startsWith("file:")) return fileResponse(url);
    const response = await (await this.actions()).follow(
      { href: url, header: {} },
      { method: "GET", signal },
      { oid: "" },
    );
    if (isSuccess(response)) return response;
    const failure = await (await import("../../../remote/http/failures.js")).responseFailure(response);
    throw staticFailure(failure, url);
  }

  async close(): Promise<void> {
    await this.#http?.close();
  }
}

/** A static host knows nothing of repositories and accounts, which the usual words for a status speak of. */
export function staticFailure(error: unknown, url: string): LfsError {
  const failure = asLfsError(error);
  if (failure.status === undefined) return failure;
  const hint =
    failure.status < 429 ? "Check that the file is published at that address, or add a --mirror." : failure.hint;
  return failure.reworded(`${displayUrl(url)} answered HTTP ${failure.status}`, { hint });
}
