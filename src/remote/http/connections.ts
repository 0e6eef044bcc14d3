import type { ConnectionOptions } from "node:tls";
import type { Dispatcher } from "undici";
import { cached } from "../../base/async.js";
import { settings } from "../../config/settings.js";
import type { Context } from "../../repository/context.js";
import { HEADERS_LIMIT } from "./message.js";
import { proxyFor } from "./proxy.js";
import { type Peer, SocketOpener } from "./sockets.js";
import { readIdentity, type TlsChoices, tlsChoices, tlsOptions } from "./tls.js";
import { proxyLogin } from "./tunnels.js";
import { passOverContinue } from "./unasked-continue.js";

/** A way of reaching one origin. */
export interface Route {
  dispatch(request: Dispatcher.DispatchOptions, handler: Dispatcher.DispatchHandler): unknown;
  destroy(): Promise<void>;
}

/** Hands whole requests to a proxy. Most proxies open tunnels only to port 443, so plain HTTP cannot use one. */
function throughPlainProxy(pool: Route, proxy: URL, target: URL): Route {
  return {
    dispatch(request, handler) {
      const headers = { Host: target.host, ...proxyLogin(proxy), ...request.headers } as Record<string, string>;
      return pool.dispatch({ ...request, path: target.origin + request.path, headers }, handler);
    },
    destroy: () => pool.destroy(),
  };
}

/** Keeps a pool of connections for each origin and each way of reaching it. */
export class Connections {
  readonly #context: Context;
  readonly #remote: string | undefined;
  readonly #sockets: SocketOpener;
  readonly #routes = new Map<string, Promise<Route>>();
  readonly #tls = new Map<string, Promise<ConnectionOptions>>();

  constructor(context: Context, remote: string | undefined) {
    this.#context = context;
    this.#remote = remote;
    this.#sockets = new SocketOpener(context.config);
  }

  to(url: URL): Promise<Route> {
    const proxy = proxyFor(this.#context, this.#remote, url);
    const choices = tlsChoices(this.#context, url.href);
    const allowH2 = this.#context.config.get(settings.httpVersion, url.href) === "HTTP/2";
    return cached(this.#routes, JSON.stringify([url.origin, proxy, choices, allowH2]), () =>
      this.#open(url, proxy, choices, allowH2),
    );
  }

  async close(): Promise<void> {
    await Promise.allSettled(Array.from(this.#routes.values(), async (route) => (await route).destroy()));
    this.#routes.clear();
    this.#sockets.close();
  }

  async #open(url: URL, proxyUrl: URL | undefined, choices: TlsChoices, allowH2: boolean): Promise<Route> {
    // A broken client certificate is reported even where it is not needed yet: a link or a redirect may need it.
    readIdentity(choices);
    const server = await this.#peer(url, choices, allowH2);
    if (!proxyUrl) return this.#pool(server);

    this.#context.trace(`http: reaching ${url.origin} through the proxy ${proxyUrl.protocol}//${proxyUrl.host}`);
    const proxy = await this.#peer(proxyUrl, { ...choices, certFile: undefined }, false);
    if (server.tls || proxyUrl.protocol === "socks5:") return this.#pool(server, proxy);
    return throughPlainProxy(await this.#pool(proxy), proxyUrl, url);
  }

  async #peer(url: URL, choices: TlsChoices, allowH2: boolean): Promise<Peer> {
    if (url.protocol !== "https:") return { url, tls: undefined };
    const tls = await cached(this.#tls, JSON.stringify(choices), () => tlsOptions(this.#context, choices));
    return { url, tls: { ...tls, ALPNProtocols: allowH2 ? ["h2", "http/1.1"] : ["http/1.1"] } };
  }

  async #pool(peer: Peer, proxy?: Peer): Promise<Route> {
    // The whole of undici takes twice as long to load, and wakes Node's own copy, which crashes under `ulimit -v`.
    const { default: Pool } = await import("undici/lib/dispatcher/pool.js");
    return new Pool(peer.url.origin, {
      keepAliveMaxTimeout: Math.max(1, this.#context.config.get(settings.keepAlive)) * 1000,
      maxHeaderSize: HEADERS_LIMIT,
      connect: (_, done) =>
        void this.#sockets.open(peer, proxy).then(
          (socket) => {
            done(null, socket);
            passOverContinue(socket);
          },
          (error) => done(error, null),
        ),
    });
  }
}
