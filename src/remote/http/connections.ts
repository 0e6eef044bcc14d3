import type { ConnectionOptions } from "node:tls";
import type { Dispatcher } from "undici";
import { cached } from "../../base/async.js";
import { settings } from "../../config/settings.js";
import type { Context } from "../../repository/context.js";
import { percentDecode } from "../endpoint.js";
import { proxyFor } from "./proxy.js";
import { readIdentity, type TlsChoices, tlsChoices, tlsOptions } from "./tls.js";

/** Keeps a pool of connections for each origin and each way of reaching it. */
export class Connections {
  readonly #context: Context;
  readonly #remote: string | undefined;
  readonly #pools = new Map<string, Promise<Dispatcher>>();
  readonly #tls = new Map<string, Promise<ConnectionOptions>>();

  constructor(context: Context, remote: string | undefined) {
    this.#context = context;
    this.#remote = remote;
  }

  to(url: URL): Promise<Dispatcher> {
    const proxy = proxyFor(this.#context, this.#remote, url);
    const choices = tlsChoices(this.#context, url.href);
    const allowH2 = this.#context.config.get(settings.httpVersion, url.href) === "HTTP/2";
    return cached(this.#pools, JSON.stringify([url.origin, proxy, choices, allowH2]), () =>
      this.#open(url, proxy, choices, allowH2),
    );
  }

  async close(): Promise<void> {
    await Promise.allSettled(Array.from(this.#pools.values(), async (pool) => (await pool).destroy()));
    this.#pools.clear();
  }

  async #open(url: URL, proxy: URL | undefined, choices: TlsChoices, allowH2: boolean): Promise<Dispatcher> {
    const { config, trace } = this.#context;
    // A broken client certificate is reported even where it is not needed yet: a link or a redirect may need it.
    readIdentity(choices);
    const connect = { ...(await this.#connectOptions(url, choices)), allowH2 };
    const options = { allowH2, keepAliveMaxTimeout: Math.max(1, config.get(settings.keepAlive)) * 1000 };
    const undici = await import("undici");
    if (!proxy) return new undici.Pool(url.origin, { ...options, connect });

    trace(`http: reaching ${url.origin} through the proxy ${proxy.href}`);
    const proxyTls = await this.#connectOptions(proxy, { ...choices, certFile: undefined });
    const [username, password] = [percentDecode(proxy.username), percentDecode(proxy.password)];
    const login =
      proxy.protocol === "socks5:"
        ? { username, password }
        : username && { token: `Basic ${Buffer.from(`${username}:${password}`).toString("base64")}` };
    return new undici.ProxyAgent({
      ...options,
      ...login,
      uri: proxy.href,
      proxyTunnel: false,
      requestTls: connect,
      proxyTls,
    });
  }

  async #connectOptions(
    url: URL,
    choices: TlsChoices,
  ): Promise<ConnectionOptions & { timeout: number; autoSelectFamily: boolean }> {
    const { config } = this.#context;
    const secure = url.protocol === "https:";
    // undici has one limit for the connection and the handshake together.
    const seconds = (config.get(settings.dialTimeout) || 30) + (secure ? config.get(settings.tlsTimeout) || 30 : 0);
    const tls = secure
      ? await cached(this.#tls, JSON.stringify(choices), () => tlsOptions(this.#context, choices))
      : {};
    return { ...tls, timeout: seconds * 1000, autoSelectFamily: true };
  }
}
