import { randomBytes } from "node:crypto";
import { describe, expect, it } from "vitest";
import { oidOf, pointerOf, Sandbox } from "../support/sandbox.js";

async function fresh() {
  const box = new Sandbox();
  await box.git("init", "--quiet", "work");
  box.write("work/.gitattributes", "*.bin filter=lfs -text\n");
  return box.at("work");
}

/** Pointers in the index, no working files, and the content only on the server. Each file holds its own path. */
async function awaitingCheckout(...paths) {
  const work = await fresh();
  const server = await new Sandbox().serve();
  for (const path of paths) {
    work.write(path, pointerOf(path));
    server.objects.set(oidOf(path), Buffer.from(path));
  }
  await work.sh(`git config lfs.url ${server.url}; git add .; rm ${paths.join(" ")}`);
  return { work, server };
}

describe("clean and smudge", () => {
  it.each([1, 1024, 2 ** 19, 2 ** 20 + 1])("carry %d bytes there and back", async (size) => {
    const [work, content] = [await fresh(), randomBytes(size)];
    expect((await work.run(["git-lfs", "clean"], content)).stdout).toBe(pointerOf(content));
    expect(oidOf((await work.run(["git-lfs", "smudge"], pointerOf(content))).bytes)).toBe(oidOf(content));
  });

  it("leave an empty file and a pointer as they are, but store a file that only begins like one", async () => {
    const work = await fresh();
    for (const text of ["", pointerOf("x")])
      expect(await work.run(["git-lfs", "clean"], text)).toMatchObject({ code: 0, stdout: text });
    const longer = `${pointerOf("x").padEnd(2000, "\n")}tail`;
    expect((await work.run(["git-lfs", "clean"], longer)).stdout).toBe(pointerOf(longer));
  });

  it("run extensions, and undo them", async () => {
    const work = await fresh();
    work.write("a.bin", "abc");
    await work.sh(
      `git config lfs.extension.up.clean 'tr a-z A-Z'; git config lfs.extension.up.smudge 'tr A-Z a-z'; git add .; rm a.bin; git checkout .`,
    );
    expect([work.stores("ABC"), work.text("a.bin")]).toEqual([true, "abc"]);
  });
});

describe("a checkout", () => {
  it("passes on a blob that is no pointer, and names it", async () => {
    const work = await fresh();
    const content = work.asset("raw.bin", 2 ** 20 + 7);
    await work.sh(
      "git update-index --add --cacheinfo 100644,$(git hash-object -w --no-filters raw.bin),raw.bin; rm raw.bin",
    );
    expect((await work.run(["git", "checkout", "."])).stderr).toContain(
      "should have been a pointer, but wasn't:\n\traw.bin",
    );
    expect(work.oid("raw.bin")).toBe(oidOf(content));
  });

  it("delays its files, and downloads each object once in one batch", async () => {
    const { work, server } = await awaitingCheckout("a.bin", "b.bin");
    work.write("twin.bin", pointerOf("a.bin"));
    await work.sh("git add twin.bin; rm twin.bin; git checkout .");
    expect(["a.bin", "b.bin", "twin.bin"].map((path) => work.text(path))).toEqual(["a.bin", "b.bin", "a.bin"]);
    expect([server.received("POST").length, server.received("GET").length]).toEqual([1, 2]);
  });

  it("asks for nothing under GIT_LFS_SKIP_SMUDGE", async () => {
    const { work, server } = await awaitingCheckout("a.bin");
    await work.with({ GIT_LFS_SKIP_SMUDGE: "1" }).git("checkout", ".");
    expect([work.text("a.bin"), server.requests]).toEqual([pointerOf("a.bin"), []]);
  });

  it("leaves pointers for what is not included or is excluded", async () => {
    const paths = ["art/a.bin", "art/b.bin", "c.bin"];
    const { work } = await awaitingCheckout(...paths);
    await work.git("-c", "lfs.fetchinclude=art", "-c", "lfs.fetchexclude=x, b.*", "checkout", ".");
    expect(paths.map((path) => work.text(path))).toEqual(["art/a.bin", pointerOf("art/b.bin"), pointerOf("c.bin")]);
  });

  it("fails at a missing object, unless download errors are skipped", async () => {
    const { work, server } = await awaitingCheckout("a.bin", "b.bin");
    server.objects.delete(oidOf("a.bin"));
    expect((await work.fails("checkout", ".")).stderr).toMatch(/a\.bin.*does not exist/);
    expect(work.exists("a.bin")).toBe(false);
    await work.git("-c", "lfs.skipdownloaderrors", "checkout", ".");
    expect([work.text("a.bin"), work.text("b.bin")]).toEqual([pointerOf("a.bin"), "b.bin"]);
  });

  it("downloads again an object that was damaged in the store", async () => {
    const { work } = await awaitingCheckout("a.bin");
    work.write(work.objectPath("a.bin"), "A.BIN");
    await work.git("checkout", ".");
    expect(work.text("a.bin")).toBe("a.bin");
  });
});
