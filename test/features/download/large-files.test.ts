import * as fs from "node:fs";
import { describe, expect, it } from "vitest";
import { oidOf, pointerOf, served } from "../../support/sandbox.js";

// Large enough to be copied from the store and not read into memory, and for the filter to widen its pipes.
const SIZE = (17 << 20) + 123;

async function pushed() {
  const { box, server, work } = await served();
  const content = work.asset("large.bin", SIZE);
  fs.chmodSync(work.path("large.bin"), 0o755);
  work.write("twin.bin", content);
  await work.commit();
  await work.git("push", "origin", "main");
  return { box, server, content, oid: oidOf(content) };
}

describe("a pull of a large file", () => {
  it("gives each path a file of its own, with its mode, and leaves nothing behind", async () => {
    const { box, content, oid } = await pushed();
    const copy = await box.clone("copy", { lazy: true });
    await copy.lfs("pull");
    const paths = [copy.path("large.bin"), copy.path("twin.bin"), copy.objectPath(content)];
    expect(paths.map((path) => copy.oid(path))).toEqual([oid, oid, oid]);
    expect(paths.map((path) => fs.statSync(path).nlink)).toEqual([1, 1, 1]);
    expect(await copy.status()).toBe("");
    expect(fs.readdirSync(copy.path(".git/lfs/tmp"))).toEqual([]);
  });

  it("writes the whole file after a download that had to resume", async () => {
    const { box, server, content, oid } = await pushed();
    const copy = await box.clone("copy", { lazy: true });
    await copy.git("config", "lfs.concurrenttransfers", "1");
    server.intercept = ({ method, headers }, response) => {
      if (method !== "GET" || headers.range) return false;
      response.writeHead(200, { "content-length": SIZE }).write(content.subarray(0, 5 << 20), () => response.destroy());
      return true;
    };
    await copy.lfs("pull");
    expect(server.received("GET")).toHaveLength(2);
    expect(copy.oid("large.bin")).toBe(oid);
  });

  it("leaves the pointer when the content is wrong", async () => {
    const { box, server, content, oid } = await pushed();
    const copy = await box.clone("copy", { lazy: true });
    server.objects.set(oid, Buffer.alloc(SIZE));
    await copy.fails("lfs", "pull");
    expect(copy.text("large.bin")).toBe(pointerOf(content));
    expect(fs.readdirSync(copy.path(".git/lfs/incomplete"))).toEqual([]);
  });

  it("keeps an edit that was made during the download", async () => {
    const { box, server, oid } = await pushed();
    const copy = await box.clone("copy", { lazy: true });
    server.intercept = ({ method }) => method === "GET" && copy.write("large.bin", "edited");
    await copy.lfs("pull");
    expect([copy.text("large.bin"), copy.oid("twin.bin")]).toEqual(["edited", oid]);
  });
});

it("clones a large file", async () => {
  const { box, oid } = await pushed();
  expect((await box.clone()).oid("large.bin")).toBe(oid);
});

it("clones a file that comes after thousands of copies of another", async () => {
  const { box, work } = await served();
  work.write("a.bin", "copied");
  work.write("z.bin", "last");
  await work.commit();
  const blob = await work.git("rev-parse", "HEAD:a.bin");
  const copies = Array.from({ length: 4100 }, (_, i) => `100644 ${blob}\tcopies/${i}.bin\n`);
  await work.succeeds(["git", "update-index", "--index-info"], copies.join(""));
  await work.git("commit", "--quiet", "--message", "copies");
  await work.git("push", "origin", "main");
  const copy = await box.clone();
  expect([copy.text("copies/4099.bin"), copy.text("z.bin")]).toEqual(["copied", "last"]);
});
