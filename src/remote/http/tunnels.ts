import { once } from "node:events";
import { isIPv4, isIPv6, type Socket } from "node:net";
import { LfsError } from "../../base/errors.js";
import { percentDecode } from "../endpoint.js";
import { statusFailure } from "./failures.js";
import type { Headers } from "./message.js";
import { addressOf } from "./proxy.js";

const SOCKS = { version: 5, noLogin: 0, password: 2, connect: 1, ipv4: 1, name: 3, ipv6: 4 } as const;
/** By reply code. See RFC 1928, section 6. */
const SOCKS_REFUSALS: Readonly<Record<number, string>> = {
  2: "its rules forbid it",
  3: "the network is unreachable",
  4: "the host is unreachable",
  5: "the connection was refused",
};

function proxyFailure(proxy: URL, problem: string): LfsError {
  const hint = "Check http.proxy and the proxy variables, or exempt the host with no_proxy.";
  return new LfsError("network", `the proxy ${proxy.host} ${problem}`, { hint, retry: { atMost: 2 } });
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
  const asking = request({ method: "CONNECT", path, headers, createConnection: () => socket }).end();
  const [{ statusCode }] = await once(asking, "connect").catch((cause) => {
    throw cause instanceof LfsError ? cause : proxyFailure(proxy, `opened no tunnel: ${cause.message}`);
  });
  if (statusCode === 407) throw loginFailure(proxy);
  if (statusCode >= 300) throw proxyFailure(proxy, `refused a tunnel to ${path} (HTTP ${statusCode})`);
}

function lengthPrefixed(text: string): number[] {
  const bytes = Buffer.from(text);
  if (bytes.length <= 255) return [bytes.length, ...bytes];
  throw new LfsError("config", "SOCKS5 allows only 255 bytes for a host, a user name or a password");
}

function socksAddress(host: string): number[] {
  if (isIPv4(host)) return [SOCKS.ipv4, ...host.split(".").map(Number)];
  if (!isIPv6(host)) return [SOCKS.name, ...lengthPrefixed(host)];
  const [head = "", tail = ""] = host.split("::").map((half) => half.replace(/\w+:?/g, fourDigits));
  return [SOCKS.ipv6, ...Buffer.from(head + tail.padStart(32 - head.length, "0"), "hex")];
}

function fourDigits(group: string): string {
  return group.replace(":", "").padStart(4, "0");
}

/** undici's own SOCKS5 client prints a warning, has fixed time limits and cannot carry HTTP/2. */
async function socksTunnel(socket: Socket, proxy: URL, target: URL): Promise<void> {
  const read = async (length: number): Promise<Buffer> => {
    for (;;) {
      const bytes: Buffer | null = socket.read(length);
      if (bytes?.length === length) return bytes;
      if (bytes || socket.readableEnded) throw proxyFailure(proxy, "closed the connection");
      await once(socket, "readable");
    }
  };
  const ask = (bytes: readonly number[], replyLength: number): Promise<Buffer> => {
    socket.write(Buffer.from(bytes));
    return read(replyLength);
  };

  const methods = proxy.username ? [SOCKS.noLogin, SOCKS.password] : [SOCKS.noLogin];
  const [version, method] = await ask([SOCKS.version, methods.length, ...methods], 2);
  if (version !== SOCKS.version) throw proxyFailure(proxy, "does not speak SOCKS5");
  if (!methods.some((offered) => offered === method)) throw loginFailure(proxy);
  if (method === SOCKS.password) {
    const login = [proxy.username, proxy.password].flatMap((part) => lengthPrefixed(percentDecode(part)));
    if ((await ask([1, ...login], 2))[1] !== 0) throw loginFailure(proxy);
  }

  const { host, port } = addressOf(target);
  const request = [SOCKS.version, SOCKS.connect, 0, ...socksAddress(host), port >> 8, port & 0xff];
  const [, code = 0, , addressType] = await ask(request, 4);
  if (code !== 0) throw proxyFailure(proxy, `cannot reach ${target.host}: ${SOCKS_REFUSALS[code] ?? `error ${code}`}`);
  // The reply ends with the address and the port that the proxy bound.
  const addressLength = addressType === SOCKS.name ? (await read(1)).readUInt8() : addressType === SOCKS.ipv6 ? 16 : 4;
  await read(addressLength + 2);
}

/** Turns a connection to a proxy into one to the target. */
export function tunnel(socket: Socket, proxy: URL, target: URL): Promise<void> {
  return (proxy.protocol === "socks5:" ? socksTunnel : httpTunnel)(socket, proxy, target);
}
