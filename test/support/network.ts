import { once } from "node:events";
import { readFileSync } from "node:fs";
import * as http from "node:http";
import { createSecureServer } from "node:http2";
import * as https from "node:https";
import { type AddressInfo, connect, createServer, type Server, type Socket } from "node:net";
import { join } from "node:path";
import { expect, inject, onTestFinished } from "vitest";
import { LfsServer } from "./lfs-server.js";
import { type Folder, oidOf, pointerOf, Sandbox } from "./sandbox.js";

/** A file that certificates.ts has made. The passphrase of client-encrypted.key is "sesame". */
export const certificate = (name: string) => join(inject("certificates"), name);

const pem = (name: string) => readFileSync(certificate(name));
const identity = { cert: pem("server.pem"), key: pem("server.key") };

/** Listens on loopback until the test ends, and resolves with `127.0.0.1:port`. */
export async function listen(server: Server) {
  const sockets: Socket[] = [];
  server.on("connection", (socket) => sockets.push(socket.on("error", () => {})));
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => {
    server.close();
    for (const socket of sockets) socket.destroy();
  });
  return `127.0.0.1:${(server.address() as AddressInfo).port}`;
}

function relay(request, response, { port }: URL, path: string) {
  const headers = Object.fromEntries(Object.entries<string>(request.headers).filter(([name]) => name[0] !== ":"));
  const onward = http.request({ host: "127.0.0.1", port, path, method: request.method, headers }, (reply) => {
    const { connection, "keep-alive": _, "transfer-encoding": __, ...rest } = reply.headers;
    reply.pipe(response.writeHead(reply.statusCode, rest));
  });
  request.pipe(onward.on("error", () => response.destroy()));
}

function splice(client, port: number) {
  client.pipe(connect(port, "127.0.0.1").on("error", () => client.destroy())).pipe(client);
}

/** Puts TLS in front of a server and its links. Resolves with the HTTP versions of the requests, as they come. */
async function secure(server: LfsServer, { wantsCertificate = false } = {}) {
  const behind = new URL(server.url);
  const versions = new Set<string>();
  const clients = wantsCertificate && { requestCert: true, rejectUnauthorized: true, ca: pem("authority.pem") };
  const front = createSecureServer({ ...identity, ...clients, allowHTTP1: true }, (request, response) => {
    versions.add(request.httpVersion);
    relay(request, response, behind, request.url);
  });
  server.url = `https://${await listen(front)}`;
  return versions;
}

export async function httpProxy({ login = "", tls = false } = {}) {
  const seen: string[] = [];
  const admits = ({ method, url, headers }: http.IncomingMessage) => {
    seen.push(`${method} ${url}`);
    return !login || headers["proxy-authorization"] === `Basic ${btoa(login)}`;
  };
  const server: Server = tls ? https.createServer(identity) : http.createServer();
  server.on("request", (request, response) => {
    if (admits(request)) relay(request, response, new URL(request.url), new URL(request.url).pathname);
    else response.writeHead(407).end();
  });
  server.on("connect", (request, client) => {
    client.on("error", () => {});
    if (!admits(request)) return client.end("HTTP/1.1 407 Who are you\r\n\r\n");
    client.write("HTTP/1.1 200 OK\r\n\r\n");
    splice(client, Number(request.url.split(":").at(-1)));
  });
  return { seen, host: await listen(server) };
}

/** `seen` holds each address as it was sent, after its type. Whatever it is, the proxy connects to loopback. */
export async function socksProxy({ login = "" } = {}) {
  const seen: Buffer[] = [];
  const server = createServer(async (client) => {
    const next = () => new Promise<Buffer>((resolve) => client.once("data", resolve));
    await next();
    client.write(Buffer.of(5, login ? 2 : 0));
    if (login) {
      const given = await next();
      const fits = `${given.subarray(2, 2 + given[1])}:${given.subarray(3 + given[1])}` === login;
      client.write(Buffer.of(1, fits ? 0 : 1));
      if (!fits) return;
    }
    const request = await next();
    seen.push(request.subarray(3, -2));
    client.write(Buffer.of(5, 0, 0, 1, 0, 0, 0, 0, 0, 0));
    splice(client, request.readUInt16BE(request.length - 2));
  });
  return { seen, host: await listen(server) };
}

/** The folder, with settings that count for its commands alone. A list gives a key several values. */
export function configured(folder: Folder, settings: Record<string, string | string[]>) {
  const env = { ...folder.env };
  let count = Number(env.GIT_CONFIG_COUNT ?? 0);
  for (const [key, values] of Object.entries(settings)) {
    for (const value of [values].flat()) {
      env[`GIT_CONFIG_KEY_${count}`] = key;
      env[`GIT_CONFIG_VALUE_${count++}`] = value;
    }
  }
  return folder.with({ ...env, GIT_CONFIG_COUNT: String(count) });
}

/** A server and an empty repository whose endpoint it is: the least that can make a request. */
export async function online({ tls = false, wantsCertificate = false } = {}) {
  const box = new Sandbox();
  const server = await LfsServer.start();
  const versions = tls ? await secure(server, { wantsCertificate }) : undefined;
  await box.git("init", "--quiet", "work");
  const work = configured(box.at("work"), { "lfs.url": server.url, "remote.origin.url": `${server.url}/repo.git` });
  return {
    box,
    server,
    versions,
    work,
    trusting: configured(work, { "http.sslCAInfo": certificate("authority.pem") }),
  };
}

/** Uploads new content and downloads it again, and expects no warning on the way. */
export async function roundTrip(work: Folder, size = 600_000) {
  const content = work.asset("content", size);
  work.write(work.objectPath(content), content);
  await work.lfs("push", "--object-id", "origin", oidOf(content));
  work.remove(work.objectPath(content));
  const { bytes, stderr } = await work.run(["git", "lfs", "smudge"], pointerOf(content));
  expect(oidOf(bytes), stderr).toBe(oidOf(content));
  expect(stderr).not.toMatch(/warning/i);
}

/** What a request that must fail tells the user. */
export async function refusal(work: Folder) {
  return (await work.fails("lfs", "locks")).stderr;
}
