import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { describe, expect, it, onTestFinished } from "vitest";
import { LfsServer, sendJson } from "../support/lfs-server.js";
import { oidOf } from "../support/sandbox.js";
import { downloading, editActions, failureOf, type Transfers } from "../support/transfers.js";
import { setUps } from "./set-ups.js";

const MIB = 1 << 20;
const IMPATIENT = { "lfs.transfer.maxretries": 1, "lfs.transfer.maxretrydelay": 0 };

/** Cuts each download's connection after so many bytes. */
function cutAfter(t: Transfers, bytes: number) {
  const [content] = t.contents;
  t.server.intercept = ({ method, headers }, response) => {
    if (method !== "GET") return false;
    const [first, last] = headers.range?.match(/\d+/g).map(Number) ?? [0, content.length - 1];
    const length = last - first + 1;
    response.writeHead(headers.range ? 206 : 200, {
      "content-length": length,
      "content-range": `bytes ${first}-${last}/*`,
    });
    response.write(content.subarray(first, first + Math.min(bytes, length)), () => response.socket?.end());
    return true;
  };
}

describe("a download that advances", () => {
  it.each([
    [500_000, 100_000],
    [9 * MIB, MIB],
  ])("has its retries restored: %i bytes, cut after each %i", async (size, step) => {
    const t = await downloading(size);
    t.configure(IMPATIENT);
    cutAfter(t, step);
    await t.fetch();
    expect(t.hasAll()).toBe(true);
  });

  it("is given up if it only creeps", async () => {
    const t = await downloading(500_000);
    t.configure(IMPATIENT);
    cutAfter(t, 10);
    await failureOf(t.fetch());
    expect(t.server.received("GET")).toHaveLength(2);
  });

  it.each([400, 403, 500])("outlasts links that get %i after one piece each", async (status) => {
    const t = await downloading(17 * MIB);
    t.configure(IMPATIENT);
    let links = 0;
    editActions(t.server, (action) => Object.assign(action, { href: `${action.href}?piece=${links++}` }));
    t.server.intercept = ({ method, headers, query }, response) =>
      method === "GET" &&
      !headers.range?.startsWith(`bytes=${Number(query.get("piece")) * 4 * MIB}-`) &&
      sendJson(response, status, {});
    t.configure({ "lfs.concurrenttransfers": 2 });
    await t.fetch();
    expect(t.hasAll()).toBe(true);
    expect(links).toBeGreaterThan(3);
  });
});

describe("a host that refuses connections", () => {
  async function closedServer(t: Transfers) {
    const storage = createServer((_, response) => response.end(t.contents[0])).listen(0, "127.0.0.1");
    await once(storage, "listening");
    const { port } = storage.address() as AddressInfo;
    storage.close();
    onTestFinished(() => void storage.close().closeAllConnections());
    t.configure({ "lfs.transfer.maxretrydelay": 0 });
    return { url: `http://127.0.0.1:${port}`, reopen: () => storage.listen(port, "127.0.0.1") };
  }

  it("is waited for once the remote has answered", async () => {
    const t = await downloading(10);
    const { url, reopen } = await closedServer(t);
    editActions(t.server, (action) => {
      action.href = url;
      if (t.server.requests.length === 6) reopen();
    });
    await t.fetch();
    expect(t.hasAll()).toBe(true);
  });

  it("is soon given up before that", async () => {
    const t = await downloading(10);
    t.configure({ "lfs.url": (await closedServer(t)).url });
    t.work.env.GIT_TRACE = t.box.path("trace");
    expect((await failureOf(t.fetch())).message).toContain("cannot reach");
    expect(t.box.text("trace").match(/enqueue retry/g)).toHaveLength(2);
  });
});

it("names lfs.transfer.maxRetryTime when the server asks for a longer wait", async () => {
  const t = await downloading(10);
  t.server.intercept = (_, response) => sendJson(response, 429, {}, { "retry-after": "301" });
  expect((await failureOf(t.fetch())).hint).toMatch(/more than 300 seconds.*lfs\.transfer\.maxRetryTime/);
});

it("stops logging in to an SSH server that ends the session at every download", async () => {
  const t = await downloading(...Array(40).fill(10));
  await setUps["pure SSH"](t);
  const script = `echo >>"${t.box.path("logins")}"
say() { printf '%04x%s\\n' $((\${#1} + 5)) "$1"; }
say version=1; printf 0000
while length=$(head -c4) && [ "$length" ]; do
  case $length in
    0001) ;;
    0000) say "status 200"; printf 0001; for oid in $oids; do say "$oid 10 download"; done; printf 0000; oids= ;;
    *) line=$(head -c$((0x$length - 4)))
       case $line in get-object*|quit) echo "internal error" >&2; exit 1 ;; *" 10") oids="$oids \${line% *}" ;; esac ;;
  esac
done`;
  t.box.write("login", `#!/bin/sh\n${script}\n`, 0o755);
  t.configure({ "lfs.transfer.maxretrydelay": 0 });
  const { message, hint } = await failureOf(t.fetch());
  expect([message, hint]).toEqual([expect.stringContaining("internal error"), expect.stringContaining("24 sessions")]);
  expect(readFileSync(t.box.path("logins")).length).toBeLessThanOrEqual(40);
});

describe("storage on another host", () => {
  async function guardedStorage(challenge: object, password: string) {
    const t = await downloading(10, 11, 12);
    const storage = await LfsServer.start();
    for (const content of t.contents) storage.objects.set(oidOf(content), content);
    storage.intercept = ({ headers }, response) =>
      headers.authorization !== `Basic ${btoa("me:own")}` && sendJson(response, 401, {}, challenge);
    editActions(t.server, (action, object) => {
      action.href = `${storage.url}/${object.oid.slice(0, 2)}/storage/${object.oid}`;
      object.authenticated = undefined;
    });
    t.box.write("home/asked", "");
    const helper = `!f() { [ $1 = get ] && grep host= >>~/asked; echo username=me; echo password=${password}; }; f`;
    t.configure({ "credential.helper": helper, "lfs.concurrenttransfers": 1, "lfs.transfer.maxretrydelay": 0 });
    return { ...t, storage, asked: () => t.box.text("home/asked").split("\n").slice(0, -1) };
  }
  const BASIC = { "www-authenticate": 'Basic realm="storage"' };

  it("gets its own login when it asks for one", async () => {
    const t = await guardedStorage(BASIC, "own");
    await t.fetch();
    expect(t.asked()).toEqual([`host=${new URL(t.storage.url).host}`]);
    expect(t.storage.requests).toHaveLength(4);
  });

  it("is given up for all objects after three wrong ones", async () => {
    const t = await guardedStorage(BASIC, "wrong");
    expect((await failureOf(t.fetch())).message).toContain("too many authentication attempts");
    expect(t.asked()).toHaveLength(3);
  });

  it("causes no prompt with a 401 that asks for no login", async () => {
    const t = await guardedStorage({}, "own");
    await failureOf(t.fetch());
    expect(t.asked()).toEqual([]);
  });
});

it.each([
  ["a pull", "git lfs pull"],
  ["a checkout", "rm *.bin; git checkout ."],
  ["a checkout without a required filter", "rm *.bin; git -c filter.lfs.required=false checkout ."],
  ["a checkout that skips errors", "rm *.bin; git -c lfs.skipdownloaderrors checkout ."],
])("says a cause that strikes every file once in %s", async (_, command) => {
  const t = await downloading(...Array(15).fill(10));
  t.server.intercept = ({ method, path }, response) =>
    method === "GET" && sendJson(response, 402, { request_id: path });
  await t.work.sh("git lfs install --local; git lfs track '*.bin'");
  const { stderr } = await t.work.run(["sh", "-c", command]);
  expect(stderr.match(/Payment required/g), stderr).toHaveLength(1);
  expect(stderr).toMatch(/ and [45] others/);
});
