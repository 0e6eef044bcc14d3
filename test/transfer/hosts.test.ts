import { once } from "node:events";
import { type AddressInfo, createServer } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { gzipSync } from "node:zlib";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import { Concurrency } from "../../src/transfer/concurrency.js";
import { LfsServer, sendJson } from "../support/lfs-server.js";
import { oidOf } from "../support/sandbox.js";
import { downloading, editActions, failureOf, transfers, uploading } from "../support/transfers.js";

// Ranges are in downloads.test.ts, and multipart uploads in adapters.test.ts.

const batches = (server: LfsServer) => server.received("POST", "batch");

describe("uploads", () => {
  it.each([
    [undefined, false],
    ["HTTP/2", true],
  ])("with http.version=%s, offers HTTP/2, which Azure DevOps limits: %s", async (version, offered) => {
    const t = await uploading(10);
    const hellos: Buffer[] = [];
    const listener = createServer((socket) => socket.once("data", (hello) => hellos.push(hello) && socket.destroy()));
    await once(listener.listen(0, "127.0.0.1"), "listening");
    onTestFinished(() => void listener.close());
    const url = `https://127.0.0.1:${(listener.address() as AddressInfo).port}`;
    t.configure({ "lfs.url": url, "http.version": version, "lfs.transfer.maxretries": 1 });
    await failureOf(t.push());
    // A TLS greeting lists its protocols in the clear, each behind its length.
    expect(hellos[0].includes("\x08http/1.1")).toBe(true);
    expect(["\x02h2\x08http", "1.1\x02h2"].some((list) => hellos[0].includes(list))).toBe(offered);
  });

  it("sends chunks when the action asks for them, as at GitLab and Gitea", async () => {
    const t = await uploading(3000);
    editActions(t.server, (action) => Object.assign(action, { header: { "Transfer-Encoding": "chunked" } }));
    await t.push();
    expect(t.server.received("PUT")[0].headers["transfer-encoding"]).toBe("chunked");
    expect(t.server.has(t.contents[0])).toBe(true);
  });

  it("otherwise states the length, which S3 needs", async () => {
    const t = await uploading(10, 2_000_000);
    await t.push();
    const lengths = t.server.received("PUT").map(({ headers }) => headers["content-length"]);
    expect(lengths.sort()).toEqual(["10", "2000000"]);
  });

  it.each([
    ["the action's", { "content-type": "x/own" }, true, /^x\/own$/],
    ["a guess from the first bytes", {}, true, /^text\/plain/],
    ["a plain one under lfs.contenttype=false", {}, false, /^application\/octet-stream$/],
  ])("sends as the Content-Type %s", async (_, header, sniff, expected) => {
    const t = await transfers(10);
    t.contents[0] = Buffer.from("some words");
    t.storeLocally();
    t.configure({ "lfs.contenttype": sniff });
    editActions(t.server, (action) => Object.assign(action, { header }));
    await t.work.lfs("push", "--object-id", "origin", oidOf(t.contents[0]));
    expect(t.server.received("PUT")[0].headers["content-type"]).toMatch(expected);
  });

  it("waits for an upload's reply by its own limit, not the activity limit", async () => {
    const t = await uploading(10);
    t.configure({ "lfs.activitytimeout": 1 });
    t.server.intercept = ({ method }) => method === "PUT" && sleep(2200);
    await t.push();
    expect(t.server.received("PUT")).toHaveLength(1);
  });

  it.each([401, 403, 422])("reports a %i from the lock API once, and pushes", async (status) => {
    const t = await uploading(10);
    t.configure({ "lfs.locksverify": undefined });
    t.configure({ "credential.helper": "!f() { echo username=me; echo password=pw; }; f" });
    t.server.intercept = ({ path }, response) => path.includes("/locks") && sendJson(response, status, {});
    await t.push();
    expect(t.warnings).toHaveLength(1);
    expect(t.server.received("POST", "/locks").length).toBeLessThanOrEqual(status === 401 ? 4 : 1);
    expect(t.server.has(t.contents[0])).toBe(true);
  });

  it("reports a 422 from an upload's verify action without asking again", async () => {
    const t = await uploading(10);
    editActions(t.server, (_, { actions }) => Object.assign(actions, { verify: { href: `${t.server.url}/verify` } }));
    t.server.intercept = ({ path }, response) => path === "/verify" && sendJson(response, 422, { message: "No good" });
    expect((await failureOf(t.push())).message).toContain("No good");
    expect(t.server.received("POST", "/verify")).toHaveLength(1);
  });
});

describe("batches", () => {
  it("puts the LFS media type first in Accept, and sends no empty batch", async () => {
    const t = await downloading(10);
    await t.fetch();
    await t.fetch();
    expect(batches(t.server).map(({ headers }) => headers.accept)).toEqual(["application/vnd.git-lfs+json"]);
  });

  it("accepts Artifactory's _links and size of -1 in both directions", async () => {
    const t = await uploading(3000);
    editActions(t.server, (_, object) =>
      Object.assign(object, { _links: object.actions, actions: undefined, size: -1 }),
    );
    await t.push();
    t.work.remove(".git/lfs");
    await t.fetch();
    expect(t.hasAll()).toBe(true);
  });

  it("reads a gzipped reply, up to a stated size", async () => {
    const t = await downloading(10);
    const oid = oidOf(t.contents[0]);
    let reply = JSON.stringify({ objects: [{ oid, actions: { download: { href: `/storage/${oid}` } } }] });
    t.server.intercept = ({ method }, response) =>
      method === "POST" && !!response.writeHead(200, { "content-encoding": "gzip" }).end(gzipSync(reply));
    await t.fetch();
    expect(t.hasAll()).toBe(true);
    reply += " ".repeat(33 << 20);
    expect((await failureOf(t.fetch({ refetch: true }))).message).toContain("limit of 33554432 bytes");
  });

  it("halves a batch on 413, and at one object shows the server's message", async () => {
    const t = await downloading(1, 2, 3, 4);
    let most = 1;
    t.server.intercept = ({ method, body }, response) =>
      method === "POST" &&
      JSON.parse(body.toString()).objects.length > most &&
      sendJson(response, 413, { message: "Over quota" });
    await t.fetch();
    expect(t.hasAll()).toBe(true);
    most = 0;
    expect((await failureOf(t.fetch({ refetch: true }))).message).toContain("Over quota");
  });

  it("fails, naming the file, when a reply leaves an object out", async () => {
    const t = await uploading(20, 10);
    t.server.editBatch = (reply) => reply.objects.pop();
    expect((await failureOf(t.push())).message).toMatch(/^1\.bin .*leaves this object out/);
  });

  it("fails when a reply chooses an adapter that was not offered", async () => {
    const t = await uploading(10);
    t.server.editBatch = (reply) => Object.assign(reply, { transfer: "pigeon" });
    expect((await failureOf(t.push())).message).toContain('adapter "pigeon", which was not offered');
  });

  it.each([404, 501])("mentions the older APIs after a %i", async (status) => {
    const t = await downloading(10);
    t.server.intercept = (_, response) => sendJson(response, status, {});
    expect((await failureOf(t.fetch())).hint).toMatch(/lfs\.batch false.*git-media/);
  });

  it("spends no retries on later batches once the server has been given up", async () => {
    const t = await downloading(1, 2, 3);
    t.configure({ "lfs.transfer.batchSize": 1, "lfs.concurrenttransfers": 1, "lfs.transfer.maxretries": 1 });
    t.work.env.GIT_TRACE = t.box.path("trace");
    t.server.intercept = (_, response) => sendJson(response, 429, {}, { "retry-after": "0" });
    expect((await failureOf(t.fetch())).failures).toHaveLength(3);
    expect(t.box.text("trace").match(/enqueue retry/g)).toHaveLength(1);
  });
});

describe("links", () => {
  it.each([400, 401, 403])("asks for a new link after a %i from storage, even after other setbacks", async (status) => {
    const t = await downloading(10);
    const answers = [500, 500, status];
    t.server.intercept = ({ method }, response) =>
      method === "GET" && answers.length > 0 && sendJson(response, answers.shift(), {});
    await t.fetch();
    expect(batches(t.server)).toHaveLength(4);
  });

  it.each([
    ["with an expiry", { expires_in: 600 }],
    ["without one", {}],
  ])("renews links %s as often as they run out while waiting their turn", async (_, expiry) => {
    const t = await downloading(...Array(12).fill(100));
    t.configure({ "lfs.concurrenttransfers": 1, "lfs.transfer.maxretries": 1 });
    vi.useFakeTimers({ toFake: ["Date"] });
    onTestFinished(() => void vi.useRealTimers());
    editActions(t.server, (action) => Object.assign(action, expiry, { href: `${action.href}?at=${Date.now()}` }));
    // Each download takes an hour.
    t.server.intercept = ({ method, query }, response) => {
      if (method !== "GET") return false;
      if (Number(query.get("at")) !== Date.now()) return sendJson(response, 403, {});
      vi.setSystemTime(Date.now() + 3_600_000);
    };
    await t.fetch();
    expect(t.hasAll()).toBe(true);
  });

  it("tries a link that looks expired twice, since the clocks may disagree", async () => {
    const t = await downloading(10);
    editActions(t.server, (action) => Object.assign(action, { expires_at: "2001-01-01T00:00:00Z" }));
    await t.fetch();
    expect(t.server.requests.map(({ method }) => method)).toEqual(["POST", "POST", "GET"]);
  });

  it.each([
    ["tries it if the server's clock says that it is live", "2000-12-31T23:00:00Z", {}, true],
    ["tries it if it carries a token", "2001-01-01T01:00:00Z", { Authorization: "Bearer token" }, true],
    ["gives up if it is dead by both clocks and needs the user's login", "2001-01-01T01:00:00Z", {}, false],
  ])("given only a link that looks expired, %s", async (_, serverTime, header, tried) => {
    const t = await downloading(10);
    editActions(t.server, (action, object) => {
      Object.assign(action, { expires_at: "2001-01-01T00:00:00Z", header });
      object.authenticated = undefined;
    });
    t.server.intercept = (_request, response) => void response.setHeader("Date", new Date(serverTime).toUTCString());
    if (tried) await t.fetch();
    else await expect(t.fetch()).rejects.toThrow("expires at");
    expect(t.server.requests.some(({ method }) => method === "GET")).toBe(tried);
  });

  it("sends no credentials with a signed link to another host", async () => {
    const t = await downloading(10);
    const storage = await LfsServer.start();
    storage.objects.set(oidOf(t.contents[0]), t.contents[0]);
    t.server.login = "me:pw";
    t.configure({ "credential.helper": "!f() { echo username=me; echo password=pw; }; f" });
    editActions(t.server, (action, object) => {
      action.href = action.href.replace(t.server.url, storage.url);
      object.authenticated = undefined;
    });
    await t.fetch();
    expect(storage.requests.map(({ headers }) => headers.authorization)).toEqual([undefined]);
  });
});

describe("refusals", () => {
  it("halves the concurrency once for refusals that come together", () => {
    const concurrency = new Concurrency(undefined);
    const widths = [0, 10, 2000].map((now) => {
      concurrency.reduce(now);
      return concurrency.current;
    });
    expect(widths).toEqual([4, 4, 2]);
  });

  it.each([{ "retry-after": "60" }, { ratelimit: '"api";r=0;t=60' }])(
    "pauses the whole queue on %o",
    async (header) => {
      const t = await downloading(1, 2, 3);
      t.configure({ "lfs.concurrenttransfers": 1 });
      t.server.intercept = ({ method }, response) => method === "GET" && sendJson(response, 429, {}, header);
      const stop = new AbortController();
      const failure = failureOf(t.fetch({ signal: stop.signal }));
      await vi.waitUntil(() => t.warnings.length > 0, { timeout: 30_000, interval: 200 });
      stop.abort();
      await failure;
      expect(t.warnings).toEqual([expect.stringContaining("Waiting 60 seconds")]);
      expect(t.server.received("GET")).toHaveLength(1);
    },
  );

  it.each([
    [401, "Bad token", "login"],
    [403, "Read only", "permission"],
    [404, "Gone", "object-missing"],
    [403, "This repository is over its data quota", "quota"],
    [507, "Full", "quota"],
    [429, "Slow down", "rate-limit"],
  ])("shows all that a %i says (%s), as a failure of kind %s", async (status, message, code) => {
    const t = await downloading(10);
    const body = { message, request_id: "req-7", documentation_url: "https://docs.example.invalid/lfs" };
    t.server.intercept = ({ method }, response) =>
      method === "GET" && sendJson(response, status, body, { "retry-after": "0" });
    const failure = await failureOf(t.fetch());
    for (const text of Object.values(body)) expect(failure.message).toContain(text);
    expect(failure.failures[0].error.code).toBe(code);
    expect(failure.hint).toBeTruthy();
  });
});
