import { once } from "node:events";
import { connect, isIP, type Socket, type TcpNetConnectOpts } from "node:net";
import type { ConnectionOptions } from "node:tls";
import { LfsError } from "../../base/errors.js";
import type { Config } from "../../config/config.js";
import type { Setting } from "../../config/setting.js";
import { settings } from "../../config/settings.js";
import { addressesOf, Dial } from "./dial.js";
import { SocketReader } from "./large-reads.js";
import { addressOf } from "./proxy.js";
import { tunnel } from "./tunnels.js";

/** A server or a proxy. */
export interface Peer {
  readonly url: URL;
  /** Present if it is spoken to over TLS. */
  readonly tls: ConnectionOptions | undefined;
}

/** Opens connections step by step, since undici has only one time limit for all the steps together. */
export class SocketOpener {
  readonly #config: Config;
  readonly #unfinished = new Set<Socket | Dial>();
  readonly #reader = new SocketReader();

  constructor(config: Config) {
    this.#config = config;
  }

  async open(peer: Peer, proxy?: Peer): Promise<Socket> {
    if (proxy) return this.#secure(peer, await this.#connectThrough(proxy, peer.url));
    // TLS takes the connection over, and has its own size of reads.
    return this.#secure(peer, await this.#connect(peer.url, peer.tls ? connect : this.#reader.connect));
  }

  async #secure(peer: Peer, socket: Socket): Promise<Socket> {
    if (!peer.tls) return socket;
    const { host } = addressOf(peer.url);
    const tls = await import("node:tls");
    const secure = tls.connect({ ...peer.tls, socket, host, servername: isIP(host) ? undefined : host });
    const what = `the TLS handshake with ${peer.url.host}`;
    // An error between two steps has no other listener.
    secure.on("error", () => {});
    await this.#withinTimeout(secure, what, settings.tlsTimeout, once(secure, "secureConnect"));
    return secure;
  }

  /** A connection that is still being opened would keep the process alive. */
  close(): void {
    for (const step of this.#unfinished) step.destroy();
  }

  async #connect(url: URL, open: (options: TcpNetConnectOpts) => Socket): Promise<Socket> {
    const { host, port } = addressOf(url);
    const dial = new Dial(addressesOf(host), (address) => open({ host: address, port }));
    const socket = await this.#withinTimeout(dial, `a connection to ${url.host}`, settings.dialTimeout, dial.connected);
    return socket.setNoDelay(true).setKeepAlive(true, 60_000);
  }

  async #connectThrough(proxy: Peer, target: URL): Promise<Socket> {
    const socket = await this.#secure(proxy, await this.#connect(proxy.url, connect));
    const what = `the proxy ${proxy.url.host} to reach ${target.host}`;
    await this.#withinTimeout(socket, what, settings.dialTimeout, tunnel(socket, proxy.url, target));
    return socket;
  }

  async #withinTimeout<T>(step: Socket | Dial, what: string, limit: Setting<number>, done: Promise<T>): Promise<T> {
    const seconds = this.#config.get(limit) || limit.default;
    const expire = (): void => {
      const hint = `Check the network and the proxy settings. If they are only slow, raise ${limit.key}.`;
      step.destroy(new LfsError("network", `timed out waiting for ${what}`, { hint, retry: { atMost: 2 } }));
    };
    // The socket keeps the process alive for as long as the timer matters.
    const timer = setTimeout(expire, Math.min(seconds * 1000, 2 ** 31 - 1)).unref();
    this.#unfinished.add(step);
    try {
      return await done;
    } catch (error) {
      step.destroy();
      throw error;
    } finally {
      clearTimeout(timer);
      this.#unfinished.delete(step);
    }
  }
}
