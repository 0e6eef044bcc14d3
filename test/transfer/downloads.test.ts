import { readdirSync, statSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { gzipSync } from "node:zlib";
import { describe, expect, it, vi } from "vitest";
import { watchMemory } from "../../bench/memory.js";
import { ON_EXECUTABLE, oidOf, served } from "../support/sandbox.js";
import { ON_LINUX } from "../support/systems.js";
import { downloading, type Transfers } from "../support/transfers.js";

const MIB = 1 << 20;
const ranges = ({ server }: Transfers) => server.received("GET").map(({ headers }) => headers.range);

describe("resuming", () => {
  it("goes on from where a connection was cut", async () => {
    const t = await downloading(100_000);
    t.server.intercept = ({ method, headers }, response) => {
      if (method !== "GET" || headers.range) return false;
      response.writeHead(200, { "content-length": 100_000 });
      response.write(t.contents[0].subarray(0, 40_000), () => response.socket.end());
      return true;
    };
    await t.fetch();
    expect(ranges(t)).toEqual([undefined, "bytes=40000-99999"]);
    expect(t.server.received("GET").map(({ headers }) => headers["accept-encoding"])).toEqual(["gzip", undefined]);
    expect(t.hasAll()).toBe(true);
  });

  it.each(["SIGINT", "SIGKILL"] as const)("goes on after %s", async (signal) => {
    const t = await downloading(3 * MIB);
    t.server.intercept = ({ method, headers }, response) => {
      if (method !== "GET" || headers.range) return false;
      response.writeHead(200, { "content-length": 3 * MIB }).write(t.contents[0].subarray(0, 2 * MIB));
      return true;
    };
    const folder = t.work.path(".git/lfs/incomplete");
    const { done, kill } = t.work.start(["git-lfs", "fetch"]);
    const begun = () => t.work.exists(folder) && readdirSync(folder).some((name) => statSync(`${folder}/${name}`).size);
    await vi.waitUntil(begun, 30_000);
    kill(signal);
    await done;
    await t.fetch();
    expect(ranges(t)).toEqual([undefined, expect.stringMatching(/^bytes=[1-9]/)]);
    expect(t.hasAll()).toBe(true);
    expect(readdirSync(folder)).toEqual([]);
  });
});

describe("parallel ranges", () => {
  /** Answers each range with the status and the offset that `choose` gives, and with Gitea's wrong total. */
  function answerRanges(t: Transfers, choose: (start: number) => [number, number]) {
    t.server.intercept = ({ headers }, response) => {
      if (!headers.range) return false;
      const [first, last] = headers.range.match(/\d+/g).map(Number);
      const [status, start] = choose(first);
      const part = status === 200 ? t.contents[0] : t.contents[0].subarray(start, start + last - first + 1);
      response.writeHead(status, { "content-range": `bytes ${start}-${start + part.length - 1}/${part.length}` });
      response.end(part);
      return true;
    };
  }

  it("splits a large download, whatever total the replies state", async () => {
    const t = await downloading(13 * MIB);
    answerRanges(t, (start) => [206, start]);
    await t.fetch();
    expect(ranges(t).map(Boolean)).toEqual([true, true, true, true]);
    expect(t.hasAll()).toBe(true);
  });

  it.each<[string, (start: number) => [number, number], number]>([
    ["ignores ranges", () => [200, 0], 0],
    ["refuses ranges", () => [416, 0], 1],
    ["refuses ranges with 400", () => [400, 0], 1],
    ["answers from the wrong offset", () => [206, 0], 1],
    ["honours only the first range", (start) => [start === 0 ? 206 : 200, 0], 1],
  ])("ends with one whole download when the server %s", async (_, choose, plainRequests) => {
    const t = await downloading(13 * MIB);
    answerRanges(t, choose);
    await t.fetch();
    expect(ranges(t).filter((range) => !range)).toHaveLength(plainRequests);
    expect(t.hasAll()).toBe(true);
  });

  it.each([1, 2])("keeps within lfs.concurrenttransfers=%i", async (limit) => {
    const t = await downloading(19 * MIB, 10, 10, 10);
    t.configure({ "lfs.concurrenttransfers": limit });
    let [open, most] = [0, 0];
    t.server.intercept = async () => {
      most = Math.max(most, ++open);
      await sleep(20);
      open--;
    };
    await t.fetch();
    await t.fetch({ refetch: true, include: ["0.bin"] });
    expect(most).toBeLessThanOrEqual(limit);
    expect(ranges(t).some(Boolean)).toBe(limit > 1);
  });
});

/** A frame of one raw block. See RFC 8878, section 3.1.1. */
function zstdFrame(content: Buffer) {
  const header = Buffer.from([0x28, 0xb5, 0x2f, 0xfd, 0, 0x38, 0, 0, 0]);
  header.writeUIntLE((content.length << 3) | 1, 6, 3);
  return Buffer.concat([header, content]);
}

it.each([
  ["gzip", gzipSync],
  ["zstd", zstdFrame],
])("asks for and reads %s", async (encoding, encode) => {
  const t = await downloading(100_000);
  t.configure({ "lfs.transfer.httpDownloadEncoding": encoding });
  t.server.intercept = ({ method }, response) =>
    method === "GET" && !!response.writeHead(200, { "content-encoding": encoding }).end(encode(t.contents[0]));
  await t.fetch();
  expect(t.server.received("GET")[0].headers["accept-encoding"]).toBe(encoding);
  expect(t.hasAll()).toBe(true);
});

it("asks for zstd only from the hosts that the setting names", async () => {
  const { server, work } = await served();
  const content = work.asset("a.bin");
  server.objects.set(oidOf(content), content);
  await work.commit();
  for (const url of ["https://other.invalid", new URL(server.url).origin])
    await work.git("-c", `lfs.transfer.${url}.httpDownloadEncoding=zstd`, "lfs", "fetch", "--refetch");
  expect(server.received("GET").map(({ headers }) => headers["accept-encoding"])).toEqual(["gzip", "zstd"]);
});

it("refuses a zstd window above the limit in a later frame too", async () => {
  const t = await downloading(100);
  const [first, second] = [t.contents[0].subarray(0, 50), t.contents[0].subarray(50)].map(zstdFrame);
  second[5] = 16 << 3;
  t.server.intercept = ({ method }, response) =>
    method === "GET" && !!response.writeHead(200, { "content-encoding": "zstd" }).end(Buffer.concat([first, second]));
  await expect(t.fetch()).rejects.toThrow("zstd window is larger than the limit");
});

it("writes the logs that GIT_LFS_PROGRESS and GIT_LOG_STATS ask for", async () => {
  const t = await downloading(3000);
  await t.work.with({ GIT_LFS_PROGRESS: t.box.path("progress"), GIT_LOG_STATS: "1" }).lfs("fetch");
  expect(t.box.text("progress")).toBe("download 1/1 3000/3000 0.bin\n");
  expect(await t.work.sh("cat .git/lfs/logs/http/*")).toMatch(/event=response .* method=GET status=200 body=3000/);
});

describe.runIf(ON_EXECUTABLE && ON_LINUX)("the executable's memory", () => {
  it("stays under 200 MiB while a large object downloads", async () => {
    const t = await downloading(800 * MIB);
    const { done, pid } = t.work.start(["git-lfs", "fetch"]);
    const memory = watchMemory(pid);
    await done.finally(() => memory.stop());
    const peakBytes = memory.stop();
    expect(t.hasAll()).toBe(true);
    expect(peakBytes).toBeGreaterThan(0);
    expect(peakBytes / MIB).toBeLessThan(200);
  });
});
