import { randomBytes } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import { describe, expect, it, vi } from "vitest";
import { oidOf, pointerOf, served } from "../support/sandbox.js";

/** A repository whose HEAD has these pointers, and which has neither their files nor an index. */
async function beforeCheckout(files: Record<string, Buffer>) {
  const { box, server, work } = await served();
  const commit = ["commit refs/heads/main", "committer test <test@example.invalid> 0 +0000", "data 0", "from main^0"];
  for (const [path, content] of Object.entries(files)) {
    server.objects.set(oidOf(content), content);
    commit.push(`M 100644 inline ${path}`, `data ${pointerOf(content).length}`, pointerOf(content));
  }
  await work.succeeds(["git", "fast-import", "--quiet"], commit.join("\n"));
  work.remove(".git/index");
  return { box, server, work };
}

it("checks out more files than the download queue takes at a time, in full batches", async () => {
  const files = Object.fromEntries(Array.from({ length: 4300 }, (_, i) => [`${i % 9}/${i}.bin`, Buffer.from(`${i}`)]));
  const { box, server, work } = await beforeCheckout(files);
  await work.with({ GIT_LFS_PROGRESS: box.path("progress") }).git("checkout", "-f");
  expect(Object.keys(files).filter((path) => !work.read(path).equals(files[path]))).toEqual([]);
  expect(server.received("POST", "batch").length).toBeLessThan(50);
  expect(box.text("progress").trimEnd().split("\n").at(-1)).toMatch(/^download \d+\/4300 /);
});

describe("a large file", () => {
  const content = randomBytes(33 << 20);

  /** The server keeps its last byte until Git has been offered the file. */
  async function slowToFinish(sent: Buffer) {
    const { box, server, work } = await beforeCheckout({ "large.bin": content });
    await work.git("config", "lfs.concurrenttransfers", "1");
    box.write("trace", "");
    server.intercept = async ({ path }, response) => {
      if (!path.endsWith(oidOf(content))) return false;
      response.writeHead(200, { "content-length": sent.length }).write(sent.subarray(0, -1));
      await vi.waitUntil(() => box.text("trace").includes("passing on large.bin while"), 30_000);
      response.end(sent.subarray(-1));
      return true;
    };
    return work.with({ GIT_TRACE: box.path("trace") });
  }

  it("goes to Git while it is still arriving", async () => {
    const work = await slowToFinish(content);
    await work.git("checkout", "-f");
    expect(work.oid("large.bin")).toBe(oidOf(content));
    expect(work.stores(content)).toBe(true);
  });

  it("fails the checkout, and is not written, if its hash turns out wrong", async () => {
    const work = await slowToFinish(Buffer.concat([content.subarray(0, -1), Buffer.of(content.at(-1) ^ 1)]));
    expect((await work.fails("checkout", "-f")).stderr).toContain(`expected OID ${oidOf(content)}`);
    expect([work.exists("large.bin"), work.stores(content)]).toEqual([false, false]);
  });

  it.each([
    ["a work tree that is in use", "git read-tree HEAD"],
    ["a search of all remotes", "git config lfs.remote.searchall true"],
  ])("survives being damaged once, in %s", async (_, setUp) => {
    const { server, work } = await beforeCheckout({ "large.bin": content });
    await work.sh(`git config lfs.concurrenttransfers 1; ${setUp}`);
    server.intercept = async ({ method }, response) => {
      if (method !== "GET" || server.received("GET").length > 1) return false;
      response.writeHead(200, { "content-length": content.length }).write(Buffer.alloc(content.length - 1));
      await sleep(300);
      response.end(Buffer.alloc(1));
      return true;
    };
    await work.git("checkout", "-f");
    expect(work.oid("large.bin")).toBe(oidOf(content));
  });

  it.each(["lfs.skipdownloaderrors=true", "filter.lfs.required=false"])(
    "still leaves a pointer with %s",
    async (setting) => {
      const { server, work } = await beforeCheckout({ "large.bin": content });
      server.objects.set(oidOf(content), Buffer.alloc(content.length));
      await work.run(["git", "-c", setting, "checkout", "-f"]);
      expect(work.text("large.bin")).toBe(pointerOf(content));
    },
  );
});
