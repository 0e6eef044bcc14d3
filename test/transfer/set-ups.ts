import * as fs from "node:fs";
import { dirname, resolve } from "node:path";
import { sendJson } from "../support/lfs-server.js";
import { S3Server } from "../support/s3-server.js";
import { oidOf } from "../support/sandbox.js";
import { SshHost } from "../support/ssh-host.js";
import { editActions, type Transfers } from "../support/transfers.js";

/** A remote's objects, seen from behind the adapter. */
export interface Shelf {
  get(oid: string): Buffer | undefined;
  set(oid: string, content: Buffer): unknown;
  /** Changes whenever the object is written. */
  version(oid: string): unknown;
}

const script = (name: string) => resolve(import.meta.dirname, "../support", name);
const fannedOut = (oid: string) => `${oid.slice(0, 2)}/${oid.slice(2, 4)}/${oid}`;

function onServer({ server: { objects } }: Transfers): Shelf {
  return {
    get: (oid) => objects.get(oid),
    set: (oid, bytes) => objects.set(oid, bytes),
    version: (oid) => objects.get(oid),
  };
}

function inFolder({ box }: Transfers, folder: string, place = (oid: string) => oid): Shelf {
  const path = (oid: string) => box.path(folder, place(oid));
  fs.mkdirSync(box.path(folder), { recursive: true });
  return {
    get: (oid) => (fs.existsSync(path(oid)) ? fs.readFileSync(path(oid)) : undefined),
    set(oid, content) {
      fs.mkdirSync(dirname(path(oid)), { recursive: true });
      fs.writeFileSync(path(oid), content);
    },
    version: (oid) => fs.statSync(path(oid), { bigint: true }).mtimeNs,
  };
}

function withAgent(t: Transfers) {
  t.configure({
    "lfs.customtransfer.shelf.path": process.execPath,
    "lfs.customtransfer.shelf.args": `${script("folder-agent.mjs")} ${t.box.path("shelf")}`,
  });
  return inFolder(t, "shelf");
}

/** One entry for each way of reaching a remote. Each must pass all of adapters.test.ts. */
export const setUps: Record<string, (t: Transfers) => Shelf | Promise<Shelf>> = {
  basic: onServer,

  tus(t) {
    const partial = new Map<string, Buffer>();
    t.configure({ "lfs.tustransfers": true });
    editActions(t.server, () => {}, "tus");
    t.server.intercept = ({ method, path, headers, body }, response) => {
      if (method === "PUT") return sendJson(response, 405, {});
      if (method !== "HEAD" && method !== "PATCH") return false;
      const oid = path.slice(-64);
      const before = partial.get(oid) ?? Buffer.alloc(0);
      if (method === "PATCH" && Number(headers["upload-offset"]) !== before.length) return sendJson(response, 409, {});
      // It takes only so much at a time, so that a large upload has to go on from an offset.
      const after = Buffer.concat([before, body.subarray(0, 1 << 20)]);
      partial.set(oid, after);
      if (oidOf(after) === oid) t.server.objects.set(oid, after);
      response.writeHead(204, { "upload-offset": after.length }).end();
      return true;
    };
    return onServer(t);
  },

  multipart(t) {
    const { server } = t;
    const PART = 200_000;
    const offerParts = (action, { oid, size }) => {
      if (server.objects.has(oid)) return;
      const urls = Array.from({ length: Math.ceil(size / PART) }, (_, i) => [i + 1, `${server.url}/part/${oid}/${i}`]);
      action.href = `${server.url}/complete`;
      action.header = { chunk_size: String(PART), ...Object.fromEntries(urls) };
    };
    editActions(server, offerParts, "multipart");
    const parts = new Map<string, Buffer>();
    server.intercept = ({ path, body }, response) => {
      if (path.startsWith("/part/")) {
        parts.set(`"${path}"`, body);
        return sendJson(response, 200, {}, { etag: `"${path}"` });
      }
      if (path !== "/complete") return false;
      const done = JSON.parse(body.toString());
      if (done.parts.some(({ partNumber }, i) => partNumber !== i + 1)) return sendJson(response, 400, {});
      server.objects.set(done.oid, Buffer.concat(done.parts.map(({ etag }) => parts.get(etag))));
      return sendJson(response, 200, {});
    };
    return onServer(t);
  },

  "multipart as proposed"(t) {
    const { server } = t;
    const PART = 200_000;
    const parts = new Map<string, Buffer>();
    const planFor = ({ oid, size }) =>
      Array.from({ length: Math.ceil(size / PART) }, (_, i) => ({
        href: `/part/${oid}/${i}`,
        pos: i * PART,
        size: Math.min(PART, size - i * PART),
      }));
    const offerParts = (_, object) => {
      if (server.objects.has(object.oid)) return;
      object.actions = { parts: planFor(object).filter(({ href }) => !parts.has(href)), verify: { href: "/complete" } };
    };
    editActions(server, offerParts, "multipart");
    server.intercept = ({ path, body }, response) => {
      if (path.startsWith("/part/")) parts.set(path, body);
      else if (path === "/complete") {
        const object = JSON.parse(body.toString());
        server.objects.set(object.oid, Buffer.concat(planFor(object).map(({ href }) => parts.get(href))));
      } else return false;
      return sendJson(response, 200, {});
    };
    return onServer(t);
  },

  "custom agent"(t) {
    const shelf = withAgent(t);
    t.server.intercept = ({ body }, response) => {
      const { operation, objects } = JSON.parse(body.toString());
      const answers = objects.map((object) =>
        operation === "upload" && shelf.get(object.oid)
          ? object
          : { ...object, actions: { [operation]: { href: "shelf:" } } },
      );
      return sendJson(response, 200, { transfer: "shelf", objects: answers });
    };
    return shelf;
  },

  "standalone agent"(t) {
    t.configure({ "lfs.standalonetransferagent": "shelf" });
    return withAgent(t);
  },

  "pure SSH"(t) {
    const host = new SshHost(t.box);
    host.speaksPureSsh();
    const login = `export HOME="${t.box.path("host")}"\nfor command; do :; done\neval "exec \\"$HOME\\"/bin/$command"`;
    t.box.write("login", `#!/bin/sh\n${login}\n`, 0o755);
    t.configure({
      "lfs.url": "ssh://git@127.0.0.1/repo",
      "lfs.sshtransfer": "always",
      "core.sshCommand": t.box.path("login"),
    });
    return inFolder(t, "host/lfs-store");
  },

  async "file:// repository"(t) {
    await t.box.git("init", "--quiet", "--bare", "origin.git");
    t.configure({ "lfs.url": `file://${t.box.path("origin.git")}` });
    return inFolder(t, "origin.git/lfs/objects", fannedOut);
  },

  "plain folder"(t) {
    t.configure({ "lfs.url": `file://${t.box.path("shelf")}` });
    return inFolder(t, "shelf", fannedOut);
  },

  async S3(t) {
    const { objects, env } = await S3Server.start();
    Object.assign(t.work.env, env);
    t.configure({ "lfs.url": "s3://assets/game" });
    const get = (oid: string) => objects.get(`game/lfs/${oid}`);
    return { get, set: (oid, bytes) => objects.set(`game/lfs/${oid}`, bytes), version: get };
  },

  "per-object API"(t) {
    const { server } = t;
    t.configure({ "lfs.batch": false });
    server.intercept = ({ method, path, body }, response) => {
      if (path.startsWith("/storage/")) return false;
      const oid = path === "/objects" ? JSON.parse(body.toString()).oid : path.slice(-64);
      const link = { href: `${server.url}/storage/${oid}` };
      if (server.objects.has(oid)) return sendJson(response, 200, { _links: { download: link } });
      if (method === "POST" && path === "/objects") return sendJson(response, 202, { _links: { upload: link } });
      return sendJson(response, 404, { message: "Not found" });
    };
    return onServer(t);
  },

  "Git Media"(t) {
    const { server } = t;
    t.configure({ [`lfs.${server.url}.protocol`]: "git-media" });
    server.intercept = ({ method, path, body }, response) => {
      const content = server.objects.get(path.slice(-64));
      if (method === "OPTIONS") return sendJson(response, content ? 200 : 204, {});
      if (method === "PUT") return server.objects.set(path.slice(-64), body) && sendJson(response, 200, {});
      if (!content) return sendJson(response, 404, { message: "Not found" });
      response.writeHead(200, { "content-type": "application/vnd.git-media; header=edge" }).write("--edge\n");
      response.end(content);
      return true;
    };
    return onServer(t);
  },
};
