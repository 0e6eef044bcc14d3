import { resolve } from "node:path";
import { awaitedLater, cached } from "../../base/async.js";
import { LfsError } from "../../base/errors.js";
import { settings } from "../../config/settings.js";
import { cookieHeader } from "../../formats/cookies.js";
import { readTextIfPresent } from "../../platform/files.js";
import { VERSION_LINE } from "../../platform/this-program.js";
import type { Context } from "../../repository/context.js";
import { Connections, type Route } from "./connections.js";
import { decoded } from "./decoding.js";
import { UNREACHED } from "./failures.js";
import { parseHttpUrl, resolveLink } from "./links.js";
import { HttpLog } from "./logs.js";
import { displayUrl, foreignHeaders, type Headers, headerOf, type Request, type Response } from "./message.js";
import { sendRequest, type Timeouts } from "./send-request.js";

export type SendRequest = (request: Request) => Promise<Response>;

/** Signs one hop of a request. It may transmit several times, to answer a challenge. */
export type SignIn = (request: Request, transmit: SendRequest) => Promise<Response>;

const MAX_REDIRECTS = 10;
const REDIRECTS = [301, 302, 303, 307, 308];
/** The headers that may follow a redirect to another host. Any other could be a credential. */
const PORTABLE_HEADERS = /^(Accept|Accept-Encoding|Content-Type|Range|Tus-Resumable|Upload-Offset)$/;
/** undici sets these itself, and refuses them from a caller. */
const FRAMING_HEADERS = /^(Transfer-Encoding|Expect|Connection|Keep-Alive|Upgrade|Content-Length)$/;

function filterHeaders(headers: Headers | undefined, keep: (name: string) => boolean): Headers {
  return Object.fromEntries(Object.entries(headers ?? {}).filter(([name]) => keep(name)));
}

function redirected(request: Request, response: Response, location: string): Request {
  const url = resolveLink(location, request.url);
  const [from, to] = [new URL(request.url), new URL(url)];
  if (from.protocol === "https:" && to.protocol === "http:") {
    throw new LfsError("protocol", `refusing insecure redirect: HTTPS to HTTP, from ${displayUrl(from.href)}`);
  }
  const headers = filterHeaders(request.headers, (name) => from.origin === to.origin || PORTABLE_HEADERS.test(name));
  const seeOther = response.status === 303 && request.method === "POST";
  return { ...request, url, headers, ...(seeOther && { method: "GET", body: undefined }) };
}

/** What the settings say about a group of URLs. Working that out for each request would cost as much as sending it. */
interface UrlSettings {
  readonly route: Promise<Route>;
  readonly timeouts: Timeouts;
  readonly headers: Headers;
  /** The text of the cookie file. */
  readonly cookies: string | undefined;
}

export interface ClientOptions {
  /** Leaves out each `http.extraHeader` that names no URL, for a server that is not the Git host. */
  readonly onlyScopedHeaders?: boolean;
}

/** HTTP with Git's settings: proxies, certificates, extra headers, cookies and time limits, each chosen by URL. */
export class HttpClient {
  readonly log: HttpLog;
  readonly #context: Context;
  readonly #connections: Connections;
  readonly #urlSettings = new Map<string, UrlSettings>();
  #hasBeenAnswered = false;
  readonly #onlyScopedHeaders: boolean;

  constructor(context: Context, remote?: string, { onlyScopedHeaders = false }: ClientOptions = {}) {
    this.#context = context;
    this.#onlyScopedHeaders = onlyScopedHeaders;
    this.#connections = new Connections(context, remote);
    this.log = new HttpLog(context);
  }

  /** Follows redirects, and resolves with the last reply whatever its status. */
  async send(first: Request, signIn: SignIn = (request, transmit) => transmit(request)): Promise<Response> {
    let request = first;
    let home: string | undefined;
    for (let hops = 0; hops <= MAX_REDIRECTS; hops++) {
      const url = parseHttpUrl(request.url);
      home ??= url.origin;
      const urlSettings = this.#settingsFor(url, url.origin !== home);
      const headers = headersFor(request, url, urlSettings);
      const response = await signIn({ ...request, headers }, (signed) => this.#transmit(url, signed, urlSettings));
      const location = REDIRECTS.includes(response.status) && headerOf(response, "location");
      if (!location) return decoded(response, this.#context.trace);
      response.discard();
      request = redirected(request, response, location);
      this.#context.trace(`api: redirect ${request.method} ${url.href} to ${request.url}`);
    }
    throw new LfsError("limit", `too many redirects: ${displayUrl(first.url)} led through more than ${MAX_REDIRECTS}`);
  }

  close(): Promise<void> {
    this.#urlSettings.clear();
    return this.#connections.close();
  }

  async #transmit(url: URL, request: Request, urlSettings: UrlSettings): Promise<Response> {
    const { trace } = this.#context;
    const route = await urlSettings.route;
    trace(`HTTP: ${request.method} ${request.url}`);
    try {
      const response = await this.log.watch(request, () => sendRequest(route, url, request, urlSettings.timeouts));
      trace(`HTTP: ${response.status}`);
      this.#hasBeenAnswered = true;
      return response;
    } catch (error) {
      // An answer has shown that the network and the settings are right, so this host may only be restarting.
      const mayComeBack = this.#hasBeenAnswered && error instanceof LfsError && error.retry === UNREACHED;
      throw mayComeBack ? error.reworded(error.message, { retry: {} }) : error;
    }
  }

  #settingsFor(url: URL, redirectedAway: boolean): UrlSettings {
    const { config, cwd } = this.#context;
    return cached(this.#urlSettings, `${url.origin} ${redirectedAway} ${config.scopeOf(url)}`, () => {
      const cookieFile = config.getPath(settings.cookieFile, url.href);
      return {
        route: awaitedLater(this.#connections.to(url)),
        timeouts: {
          activityMs: config.get(settings.activityTimeout, url.href) * 1000,
          slowReplyMs: config.get(settings.uploadReplyTimeout, url.href) * 1000,
        },
        headers: this.#extraHeaders(url, redirectedAway),
        cookies: cookieFile && readTextIfPresent(resolve(cwd, cookieFile)),
      };
    });
  }

  #extraHeaders(url: URL, redirectedAway: boolean): Headers {
    const { config } = this.#context;
    // The headers that name no URL come first. They may hold a token, and a server must not choose who gets it.
    const withheld = redirectedAway || this.#onlyScopedHeaders ? config.getAll(settings.extraHeader).length : 0;
    const lines = config.getAll(settings.extraHeader, url.href).slice(withheld);
    const pairs = lines.slice(lines.lastIndexOf("") + 1).flatMap((line): Array<[string, string]> => {
      const colon = line.indexOf(":");
      return colon > 0 ? [[line.slice(0, colon).trim(), line.slice(colon + 1).trim()]] : [];
    });
    return foreignHeaders(pairs);
  }
}

function headersFor({ headers: own }: Request, url: URL, { headers: extra, cookies }: UrlSettings): Headers {
  const headers: Record<string, Headers[string]> = { "User-Agent": VERSION_LINE };
  // A range counts the bytes of the encoded form, so it names no encoding. Even "identity" is refused by some.
  if (!own?.Range) headers["Accept-Encoding"] = "gzip";
  const cookie = cookies && cookieHeader(cookies, url);
  const withCookie = cookie && foreignHeaders([extra.Cookie ?? [], cookie].flat().map((value) => ["Cookie", value]));
  for (const source of [extra, withCookie || {}, own ?? {}]) {
    for (const [name, value] of Object.entries(source)) if (!FRAMING_HEADERS.test(name)) headers[name] = value;
  }
  return headers;
}
