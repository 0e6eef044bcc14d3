import { createHash } from "node:crypto";
import { createReadStream, existsSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import { createServer as createTlsServer } from "node:https";
import type { AddressInfo } from "node:net";
import { basename, join } from "node:path";
import { pipeline } from "node:stream/promises";
import { setTimeout as sleep } from "node:timers/promises";

// An LFS server on a folder of objects. Arguments: the folder, a Link as JSON, and the folder of certificates.

export interface Link {
  /** Added to every request. */
  readonly delayMs?: number;
  /** The most that one download gets. */
  readonly bytesPerSecond?: number;
  /** HTTPS, with HTTP/1.1. */
  readonly tls?: boolean;
}

const [folder = "", linkText = "{}", certificates = ""] = process.argv.slice(2);
const { delayMs, bytesPerSecond, tls }: Link = JSON.parse(linkText);
const scheme = tls ? "https" : "http";
const MIB = 1 << 20;

function batch(origin: string, text: string): unknown {
  const { operation, objects }: { operation: string; objects: Array<{ oid: string; size: number }> } = JSON.parse(text);
  return {
    objects: objects.map(({ oid, size }) => {
      const needless = operation === "upload" && existsSync(join(folder, oid));
      const actions = needless ? undefined : { [operation]: { href: `${origin}/${oid}` } };
      return { oid, size, authenticated: true, actions };
    }),
  };
}

async function* paced(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  let due = performance.now();
  for await (const chunk of chunks) {
    yield chunk;
    due += bytesPerSecond ? (chunk.length / bytesPerSecond) * 1000 : 0;
    if (due > performance.now() + 1) await sleep(due - performance.now());
  }
}

async function download(file: string, range: string | undefined, response: ServerResponse): Promise<unknown> {
  const { size } = statSync(file);
  const [, from, to] = /^bytes=(\d+)-(\d*)$/.exec(range ?? "") ?? [];
  const [start, end] = [Number(from ?? 0), Math.min(Number(to || size), size - 1)];
  if (from) response.setHeader("content-range", `bytes ${start}-${end}/${size}`);
  response.writeHead(from ? 206 : 200, { "content-length": end + 1 - start });
  if (size < MIB) return response.end(readFileSync(file).subarray(start, end + 1));
  const highWaterMark = bytesPerSecond ? MIB / 8 : MIB;
  return pipeline(createReadStream(file, { start, end, highWaterMark }), paced, response);
}

async function answer(request: IncomingMessage, response: ServerResponse): Promise<unknown> {
  if (delayMs) await sleep(delayMs);
  const name = basename(request.url ?? "");
  if (request.method === "GET") return download(join(folder, name), request.headers.range, response);
  const body = Buffer.concat(await request.toArray());
  if (request.method === "POST") {
    const reply =
      name === "batch" ? batch(`${scheme}://${request.headers.host}`, String(body)) : { ours: [], theirs: [] };
    return response.setHeader("content-type", "application/vnd.git-lfs+json").end(JSON.stringify(reply));
  }
  if (createHash("sha256").update(body).digest("hex") !== name) return response.writeHead(422).end();
  writeFileSync(join(folder, name), body);
  return response.end();
}

const read = (name: string): Buffer => readFileSync(join(certificates, name));
const server = tls ? createTlsServer({ cert: read("server.pem"), key: read("server.key") }) : createServer();
server.on("request", (request, response) => answer(request, response).catch(() => response.destroy()));
server.listen(0, "127.0.0.1", () => process.send?.(`${scheme}://127.0.0.1:${(server.address() as AddressInfo).port}`));
process.on("disconnect", () => process.exit());
