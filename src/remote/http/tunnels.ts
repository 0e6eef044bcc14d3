import { once } from "node:events";
import type { Socket } from "node:net";
import { LfsError } from "../../base/errors.js";
import { percentDecode } from "../endpoint.js";
import { statusFailure, UNREACHED } from "./failures.js";
import { HEADERS_LIMIT, type Headers } from "./message.js";
import { addressOf } from "./proxy.js";

/** The longest that a timer can be. The caller keeps the real limit. */
const NO_TIME_LIMIT = 2 ** 31 - 1;

function proxyFailure(proxy: URL, problem: string): LfsError {
  const hint = "Check http.proxy and the proxy variables, or exempt the host with no_proxy.";
  return new LfsError("network", `the proxy ${proxy.host} ${problem}`, { hint, retry: UNREACHED });
}

function loginFailure(proxy: URL): LfsError {
  return statusFailure(407, `Proxy authentication required: ${proxy.host} wants another login`);
}

export function proxyLogin({ username, password }: URL): Headers {
  const login = Buffer.from(`${percentDecode(username)}:${percentDecode(password)}`);
  return username || password ? { "Proxy-Authorization": `Basic ${login.toString("base64")}` } : {};
}

async function httpTunnel(socket: Socket, proxy: URL, target: URL): Promise<void> {
  const path = `${target.hostname}:${addressOf(target).port}`;
  const headers = { Host: path, Connection: "keep-alive", ...proxyLogin(proxy) };
  const { request } = await import("node:http");
  const asking = request({
    method: "CONNECT",
    path,
    headers,
    maxHeaderSize: HEADERS_LIMIT,
    createConnection: () => socket,
  }).end();
  const [{ statusCode }] = await once(asking, "connect").catch((cause) => {
    throw cause instanceof LfsError ? cause : proxyFailure(proxy, `opened no tunnel: ${cause.message}`);
  });
  if (statusCode === 407) throw loginFailure(proxy);
  if (statusCode >= 300) throw proxyFailure(proxy, `refused a tunnel to ${path} (HTTP ${statusCode})`);
}

/** undici's own SOCKS5 client prints a warning, has fixed time limits and cannot carry HTTP/2. */
async function socksTunnel(socket: Socket, proxy: URL, target: URL): Promise<void> {
  const destination = addressOf(target);
  const [userId, password] = [percentDecode(proxy.username), percentDecode(proxy.password)];
  if ([destination.host, userId, password].some((text) => Buffer.byteLength(text) > 255))
    throw new LfsError("config", "SOCKS5 allows only 255 bytes for a host, a user name or a password");
  const { SocksClient } = await import("socks");
  if (socket.destroyed) throw socket.errored ?? proxyFailure(proxy, "closed the connection");
  await SocksClient.createConnection({
    command: "connect",
    destination,
    proxy: { ...addressOf(proxy), type: 5, userId, password },
    existing_socket: socket,
    timeout: NO_TIME_LIMIT,
  }).catch(({ message }: Error) => {
    if (socket.errored instanceof LfsError) throw socket.errored;
    // Only the message is kept: the library's error carries the password.
    if (/authentication/i.test(message)) throw loginFailure(proxy);
    throw proxyFailure(proxy, `opened no tunnel to ${target.host}: ${message}`);
  });
}

/** Turns a connection to a proxy into one to the target. */
export function tunnel(socket: Socket, proxy: URL, target: URL): Promise<void> {
  return (proxy.protocol === "socks5:" ? socksTunnel : httpTunnel)(socket, proxy, target);
}
