import { randomBytes } from "node:crypto";
import { describe, expect, it, vi } from "vitest";
import type { Progress } from "../../src/index.js";
import { oidOf } from "../support/sandbox.js";
import { failureOf, transfers } from "../support/transfers.js";
import { setUps } from "./set-ups.js";

const LARGE = 2_300_001;

describe.each(Object.entries(setUps))("%s", (_, setUp) => {
  async function start(...sizes: number[]) {
    const t = await transfers(...sizes);
    return { ...t, shelf: await setUp(t), oids: t.contents.map(oidOf) };
  }

  it("carries small and large objects there and back, with progress that adds up", async () => {
    const t = await start(1, 3000, LARGE);
    const reports: Progress[] = [];
    const onProgress = (progress: Progress) => reports.push(progress);
    const totals = { files: 3, totalFiles: 3, bytes: LARGE + 3001, totalBytes: LARGE + 3001 };
    t.storeLocally();
    await t.push({ onProgress });
    expect(t.oids.map((oid) => oidOf(t.shelf.get(oid)))).toEqual(t.oids);
    expect(reports.at(-1)).toMatchObject({ activity: "upload", ...totals });

    t.work.remove(".git/lfs");
    await t.fetch({ onProgress });
    expect(t.hasAll()).toBe(true);
    expect(reports.at(-1)).toMatchObject({ activity: "download", ...totals });
    expect(reports.filter(({ bytes, totalBytes }) => bytes > totalBytes)).toEqual([]);
    const fetched = reports.filter(({ activity }) => activity === "download").map(({ bytes }) => bytes);
    expect(fetched).toEqual(fetched.toSorted((a, b) => a - b));
  });

  it("leaves alone an object that the remote already has", async () => {
    const t = await start(3000);
    t.storeLocally();
    t.shelf.set(t.oids[0], t.contents[0]);
    const before = t.shelf.version(t.oids[0]);
    await t.push();
    expect(t.shelf.version(t.oids[0])).toBe(before);
  });

  it("names a missing object, refuses a wrong one, and keeps only the good one", async () => {
    const t = await start(3000, 3000, 3000);
    t.shelf.set(t.oids[1], randomBytes(3000));
    t.shelf.set(t.oids[2], t.contents[2]);
    const { failures, message } = await failureOf(t.fetch());
    expect(failures.map(({ path, error }) => `${path} ${error.code}`).sort()).toEqual([
      "0.bin object-missing",
      "1.bin object-corrupt",
    ]);
    expect(message).toContain("0.bin");
    expect(await t.work.sh("find .git/lfs -mindepth 2 -type f -exec basename {} ';'")).toBe(t.oids[2]);
  });

  it("does not upload a damaged object", async () => {
    const t = await start(3000);
    t.work.asset(t.work.objectPath(t.contents[0]), 3000);
    expect((await failureOf(t.push())).message).toContain("(corrupt) 0.bin");
    expect(t.shelf.get(t.oids[0])).toBeUndefined();
  });

  it("stops with the reason of an abort, and finishes on the next run", async () => {
    const t = await start(LARGE, 3000);
    t.configure({ "lfs.concurrenttransfers": 1 });
    for (const content of t.contents) t.shelf.set(oidOf(content), content);
    const stop = new AbortController();
    const onProgress = ({ bytes }: Progress) => bytes > 0 && stop.abort(new Error("enough"));
    await expect(t.fetch({ signal: stop.signal, onProgress })).rejects.toThrow("enough");
    expect(t.hasAll()).toBe(false);
    await t.fetch();
    expect(t.hasAll()).toBe(true);
  });
});

it("aborts while an agent has not yet answered its greeting", async () => {
  const t = await transfers(10);
  await setUps["standalone agent"](t);
  t.box.write("shelf/hold", "");
  const stop = new AbortController();
  const failure = failureOf(t.fetch({ signal: stop.signal }));
  await vi.waitUntil(() => t.box.exists("shelf/held"), 30_000);
  stop.abort(new Error("enough"));
  expect((await failure).message).toBe("enough");
});

it("stores nothing in a folder when standalone-file is handed the wrong file", async () => {
  const t = await transfers(10);
  await setUps["plain folder"](t);
  t.work.asset("other", 10);
  const requests = [
    { event: "init", operation: "upload", remote: "origin" },
    { event: "upload", oid: oidOf(t.contents[0]), size: 10, path: "other" },
  ];
  const input = requests.map((request) => `${JSON.stringify(request)}\n`).join("");
  expect((await t.work.run(["git-lfs", "standalone-file"], input)).stdout).toContain("does not hold object");
  expect(await t.box.sh("find shelf -type f")).toBe("");
});

it.each([
  ["basic", "xfer: sending", "xfer: requesting all 10 bytes"],
  ["pure SSH", "xfer: ssh put-object", "xfer: ssh get-object"],
])("shows the steps of %s only under GIT_TRANSFER_TRACE", async (name, sending, receiving) => {
  const t = await transfers(10);
  await setUps[name](t);
  t.storeLocally();
  Object.assign(t.work.env, { GIT_TRACE: t.box.path("trace"), GIT_TRANSFER_TRACE: "1" });
  await t.push();
  await t.fetch({ refetch: true });
  expect(t.box.text("trace")).toContain(sending);
  expect(t.box.text("trace")).toContain(receiving);
  Object.assign(t.work.env, { GIT_TRACE: t.box.path("quiet"), GIT_TRANSFER_TRACE: "0" });
  await t.fetch({ refetch: true });
  expect(t.box.text("quiet")).not.toContain("xfer:");
});
