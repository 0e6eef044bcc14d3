import { LfsError, statusOf } from "../base/errors.js";
import { settings } from "../config/settings.js";
import type { Action, Direction } from "../formats/batch.js";
import { tryParseJson } from "../formats/json.js";
import type { Context } from "../repository/context.js";
import { Authenticator, accessOf, type Realm } from "./auth/authenticator.js";
import { gitUrlOf, rewriteUrl } from "./discovery.js";
import type { Endpoint } from "./endpoint.js";
import { HttpClient } from "./http/client.js";
import { expectSuccess } from "./http/failures.js";
import { parseHttpUrl, resolveLink } from "./http/links.js";
import { displayUrl, foreignHeaders, type Request, type Response, readBody } from "./http/message.js";
import { SshTokens } from "./ssh/authenticate.js";

const LFS_JSON = "application/vnd.git-lfs+json";
export const JSON_HEADERS = {
  Accept: LFS_JSON,
  "Content-Type": `${LFS_JSON}; charset=utf-8`,
} as const;

export type Call = Omit<Request, "url">;

/** Makes the request that an action describes. The action's own headers outrank the caller's. */
export type FollowAction = (
  action: Action,
  call: Call,
  object: { oid: string; authenticated?: boolean },
) => Promise<Response>;

/** The HTTP side of one endpoint: its API, and the links that the API hands out. */
export class LfsApi {
  readonly #context: Context;
  readonly #endpoint: Endpoint;
  readonly #direction: Direction;
  readonly #http: HttpClient;
  readonly #authenticator: Authenticator;
  readonly #sshTokens: SshTokens | undefined;
  readonly #gitUrl: URL | undefined;
  /** Where the API is, which git-lfs-authenticate may change. */
  #base: string;

  constructor(context: Context, remote: string, endpoint: Endpoint, direction: Direction) {
    this.#context = context;
    this.#endpoint = endpoint;
    this.#direction = direction;
    this.#base = endpoint.url;
    this.#http = new HttpClient(context, remote);
    this.#authenticator = new Authenticator(context);
    this.#sshTokens = endpoint.ssh && new SshTokens(context, endpoint.ssh, direction);
    const gitUrl = gitUrlOf(context, remote, direction);
    this.#gitUrl = gitUrl && URL.canParse(gitUrl) ? new URL(gitUrl) : undefined;
  }

  /** Sends a request to `path` below the endpoint, signed in, and resolves whatever the status. */
  async send(path: string, call: Call): Promise<Response> {
    const response = await this.#sendOnce(path, call);
    if (response.status !== 401 || !this.#sshTokens) return response;
    // A token may run out without having said when it would.
    response.discard();
    this.#sshTokens.forget();
    return this.#sendOnce(path, call);
  }

  async json(method: "GET" | "POST", path: string, payload?: unknown, signal?: AbortSignal): Promise<unknown> {
    return this.readJson(await this.sendJson(method, path, payload, signal));
  }

  /** The successful response, still unread, for a caller that needs its headers too. */
  async sendJson(method: "GET" | "POST", path: string, payload?: unknown, signal?: AbortSignal): Promise<Response> {
    const body = payload === undefined ? undefined : JSON.stringify(payload);
    return expectSuccess(await this.send(path, { method, headers: JSON_HEADERS, body, signal }));
  }

  async readJson(response: Response, { mayBeEmpty = false } = {}): Promise<unknown> {
    const text = (await readBody(response)).toString().replace(/^\ufeff/, "");
    this.#http.log.replyBody(text);
    const value = tryParseJson(text);
    if (value !== undefined || (mayBeEmpty && text.trim() === "")) return value;
    throw new LfsError("protocol", `Unable to parse HTTP response for ${displayUrl(response.url)}: it is not JSON`, {
      hint: "A login page or a proxy may stand in the way. Check the endpoint that `git lfs env` shows.",
    });
  }

  readonly follow: FollowAction = (action, call, { oid, authenticated }) => {
    const context = this.#context;
    const href = context.config.get(settings.rewriteHrefs)
      ? rewriteUrl(context, action.href, this.#direction)
      : action.href;
    const url = href.startsWith("/") ? resolveLink(href, this.#base) : href;
    const headers = { ...call.headers, ...foreignHeaders(Object.entries(action.header)) };
    return this.#http.send({ ...call, url, headers }, (request, transmit) => {
      if (authenticated) return transmit(request);
      const realm = this.#storageRealm(new URL(request.url), oid);
      return this.#authenticator.send(realm, request, transmit).catch((error) => {
        // The endpoint's host has just taken this login, so it may be the link that has run out.
        const mayHaveExpired = !realm.isStorage && statusOf(error) === 401;
        throw mayHaveExpired ? error.reworded(error.message, { retry: { atMost: 2 } }) : error;
      });
    });
  };

  close(): Promise<void> {
    return this.#http.close();
  }

  async #sendOnce(path: string, call: Call): Promise<Response> {
    const token = await this.#sshTokens?.get();
    const base = token?.href || this.#endpoint.url;
    // Checked by itself, because after a bare `https://` the path would pass for a host.
    const { origin } = parseHttpUrl(base);
    this.#base = base;
    const headers = { ...call.headers, ...foreignHeaders(Object.entries(token?.header ?? {})) };
    return this.#http.send({ ...call, url: `${base.replace(/\/+$/, "")}/${path}`, headers }, (request, transmit) => {
      const url = new URL(request.url);
      // After a redirect to another host, it is that host's own credentials that are looked up.
      const realm = url.origin === origin ? { url: base, owner: this.#owner() } : { url: url.origin, owner: url };
      return this.#authenticator.send(realm, request, transmit);
    });
  }

  /** The Git remote's login serves its endpoint too, if both are on one host. */
  #owner(): URL {
    const base = new URL(this.#base);
    return !base.username && this.#gitUrl?.origin === base.origin ? this.#gitUrl : base;
  }

  /** Another host than the endpoint's never gets the endpoint's login. It gets its own, if it asks for one. */
  #storageRealm(link: URL, oid: string): Realm {
    const at = link.pathname.indexOf(oid);
    const url = link.origin + (at < 0 ? "" : link.pathname.slice(0, at));
    if (link.password) return { url, owner: link };
    if (link.origin === new URL(this.#base).origin) return { url, owner: this.#owner() };
    // The path may hold the first digits of the id, so what is learnt is recorded for the whole host.
    const hasOwnSetting = accessOf(this.#context, url) !== accessOf(this.#context, link.origin);
    return { url: hasOwnSetting ? url : link.origin, owner: link.username ? link : new URL(url), isStorage: true };
  }
}
