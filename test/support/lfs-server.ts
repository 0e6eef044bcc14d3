import { createHash } from "node:crypto";
import { createServer, type IncomingHttpHeaders, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { onTestFinished } from "vitest";

export interface Received {
  method: string;
  path: string;
  query: URLSearchParams;
  headers: IncomingHttpHeaders;
  body: Buffer;
}

export interface ServerLock {
  id: string;
  path: string;
  owner: { name: string };
  locked_at: string;
}

export function sendJson(response: ServerResponse, status: number, body: unknown, headers = {}) {
  response.writeHead(status, { "content-type": "application/vnd.git-lfs+json", ...headers }).end(JSON.stringify(body));
  return true;
}

/** A well-behaved LFS server on loopback. A test makes it misbehave through `intercept` and `editBatch`. */
export class LfsServer {
  url = "";
  readonly objects = new Map<string, Buffer>();
  readonly locks: ServerLock[] = [];
  readonly requests: Received[] = [];
  /** `name:password`. When set, the API wants it. */
  login: string | undefined;
  /** Whose locks count as "ours". */
  user = "me";
  locksPerPage = 100;
  /** Sees each request first. Returning true means that it has dealt with it. */
  intercept: (request: Received, response: ServerResponse) => unknown = () => false;
  /** May change a batch reply before it is sent. */
  editBatch: (reply, request) => unknown = () => {};
  #nextLock = 1;

  /** The server stops when the test ends. */
  static async start() {
    const lfs = new LfsServer();
    const server = createServer(async (incoming, response) => {
      try {
        const { pathname, searchParams } = new URL(incoming.url, lfs.url);
        const body = Buffer.concat(await incoming.toArray());
        const request = {
          method: incoming.method,
          path: pathname,
          query: searchParams,
          headers: incoming.headers,
          body,
        };
        lfs.requests.push(request);
        if ((await lfs.intercept(request, response)) !== true) lfs.answer(request, response);
      } catch {
        response.destroy();
      }
    });
    await new Promise<void>((resolve) => server.listen(0, "127.0.0.1", resolve));
    lfs.url = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
    onTestFinished(() => void server.close().closeAllConnections());
    return lfs;
  }

  has(content: Buffer | string) {
    return this.objects.has(createHash("sha256").update(content).digest("hex"));
  }

  /** The requests so far with that method, and with that text in their path. */
  received(method: string, pathPart = "") {
    return this.requests.filter((request) => request.method === method && request.path.includes(pathPart));
  }

  addLock(path: string, owner: string) {
    const lock = { id: String(this.#nextLock++), path, owner: { name: owner }, locked_at: "2026-01-01T00:00:00Z" };
    this.locks.push(lock);
    return lock;
  }

  answer(request: Received, response: ServerResponse) {
    const { method, path, headers } = request;
    const oid = /\/storage\/([0-9a-f]{64})$/.exec(path)?.[1];
    if (oid) return method === "PUT" ? this.#upload(oid, request, response) : this.#download(oid, request, response);
    if (this.login && headers.authorization !== `Basic ${btoa(this.login)}`) {
      return sendJson(response, 401, { message: "Credentials needed" }, { "lfs-authenticate": 'Basic realm="test"' });
    }
    const payload = request.body.length > 0 ? JSON.parse(request.body.toString()) : {};
    if (path.endsWith("/objects/batch")) return this.#batch(payload, response);
    if (path.includes("/locks")) return this.#locking(request, payload, response);
    if (path.endsWith("/verify")) return sendJson(response, this.objects.has(payload.oid) ? 200 : 404, {});
    return sendJson(response, 404, { message: "Not found" });
  }

  #batch(request, response: ServerResponse) {
    const objects = request.objects.map(({ oid, size }) => {
      const stored = this.objects.has(oid);
      if (request.operation === "download" && !stored)
        return { oid, size, error: { code: 404, message: "Object does not exist" } };
      if (request.operation === "upload" && stored) return { oid, size };
      return {
        oid,
        size,
        authenticated: true,
        actions: { [request.operation]: { href: `${this.url}/storage/${oid}` } },
      };
    });
    const reply = { transfer: "basic", objects };
    this.editBatch(reply, request);
    return sendJson(response, 200, reply);
  }

  #upload(oid: string, { body }: Received, response: ServerResponse) {
    if (createHash("sha256").update(body).digest("hex") !== oid)
      return sendJson(response, 422, { message: "Wrong content" });
    this.objects.set(oid, body);
    return sendJson(response, 200, {});
  }

  #download(oid: string, { headers }: Received, response: ServerResponse) {
    const content = this.objects.get(oid);
    if (!content) return sendJson(response, 404, { message: "Object does not exist" });
    const range = /^bytes=(\d+)-(\d*)$/.exec(headers.range ?? "");
    const start = Number(range?.[1] ?? 0);
    const part = content.subarray(start, range?.[2] ? Number(range[2]) + 1 : undefined);
    const partial = range && { "content-range": `bytes ${start}-${start + part.length - 1}/${content.length}` };
    response.writeHead(range ? 206 : 200, { "content-length": part.length, ...partial }).end(part);
    return true;
  }

  #locking({ method, path, query }: Received, payload, response: ServerResponse) {
    const page = (locks: ServerLock[], cursor: unknown) => {
      const [from, to] = [Number(cursor ?? 0), Number(cursor ?? 0) + this.locksPerPage];
      return { locks: locks.slice(from, to), next_cursor: to < locks.length ? String(to) : undefined };
    };
    const isOurs = (lock: ServerLock) => lock.owner.name === this.user;
    if (method === "GET") {
      const fits = (lock: ServerLock) => ["path", "id"].every((key) => !query.has(key) || query.get(key) === lock[key]);
      return sendJson(response, 200, page(this.locks.filter(fits), query.get("cursor")));
    }
    if (path.endsWith("/verify")) {
      const { locks, next_cursor } = page(this.locks, payload.cursor);
      return sendJson(response, 200, {
        ours: locks.filter(isOurs),
        theirs: locks.filter((lock) => !isOurs(lock)),
        next_cursor,
      });
    }
    if (path.endsWith("/unlock")) {
      const lock = this.locks.find(({ id }) => id === path.split("/").at(-2));
      if (!lock) return sendJson(response, 404, { message: "No such lock" });
      if (!isOurs(lock) && !payload.force)
        return sendJson(response, 403, { message: `The lock belongs to ${lock.owner.name}` });
      this.locks.splice(this.locks.indexOf(lock), 1);
      return sendJson(response, 200, { lock });
    }
    const existing = this.locks.find((lock) => lock.path === payload.path);
    if (existing) return sendJson(response, 409, { lock: existing, message: "Already locked" });
    return sendJson(response, 201, { lock: this.addLock(payload.path, this.user) });
  }
}
