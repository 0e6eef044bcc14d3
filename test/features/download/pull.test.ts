import * as fs from "node:fs";
import { describe, expect, it } from "vitest";
import { type Folder, oidOf, pointerOf, served } from "../../support/sandbox.js";
import { ON_UNIX } from "../../support/systems.js";

const FILES = { "a.bin": "first", "deep/b.bin": "second" };

/** A clone that holds only pointers. */
async function lazyClone(prepare = (_work: Folder): unknown => {}) {
  const { box, server, work } = await served();
  for (const [path, content] of Object.entries(FILES)) work.write(path, content);
  await prepare(work);
  await work.commit();
  await work.git("push", "origin", "main");
  return { box, server, work, copy: await box.clone("copy", { lazy: true }) };
}

const contents = (folder: Folder) => Object.keys(FILES).map((path) => folder.text(path));

describe("fetch and checkout", () => {
  it("fetches what is included, and checks out only what is here", async () => {
    const { copy } = await lazyClone();
    await copy.lfs("fetch", "--include", "deep");
    expect(contents(copy)).toEqual([pointerOf("first"), pointerOf("second")]);
    expect((await copy.run(["git", "lfs", "checkout"])).stderr).toContain('Skipped checkout for "a.bin"');
    expect(contents(copy)).toEqual([pointerOf("first"), "second"]);
  });

  it("takes the paths of a checkout from the current folder", async () => {
    const { copy } = await lazyClone();
    await copy.at("deep").lfs("fetch");
    await copy.at("deep").lfs("checkout", ".");
    expect(contents(copy)).toEqual([pointerOf("first"), "second"]);
  });

  it("fetches earlier versions into a bare repository with --all", async () => {
    const { box, work } = await lazyClone();
    work.write("a.bin", "newer");
    await work.commit();
    await box.git("clone", "--quiet", "--bare", "work", "bare.git");
    await work.lfs("push", "origin", "main");
    const bare = box.at("bare.git");
    await bare.lfs("fetch");
    expect([bare.stores("first"), bare.stores("newer")]).toEqual([false, true]);
    await bare.lfs("fetch", "--all");
    expect(bare.stores("first")).toBe(true);
  });
});

describe("pull", () => {
  it("obeys lfs.fetchexclude until a flag clears it", async () => {
    const { copy } = await lazyClone();
    await copy.git("config", "lfs.fetchexclude", "deep");
    await copy.lfs("pull");
    expect(contents(copy)).toEqual(["first", pointerOf("second")]);
    await copy.lfs("pull", "--exclude=");
    expect(contents(copy)).toEqual(["first", "second"]);
  });

  it("keeps edits made before it and during its download", async () => {
    const { copy, server } = await lazyClone();
    copy.write("a.bin", "before");
    server.intercept = () => void copy.write("deep/b.bin", "during");
    await copy.lfs("pull");
    expect(contents(copy)).toEqual(["before", "during"]);
    expect(await copy.status()).toBe(" M a.bin\n M deep/b.bin");
  });

  it("does not stage an edit to a file that it has just written", async () => {
    const { copy, server } = await lazyClone();
    await copy.lfs("fetch", "--include", "a.bin");
    server.intercept = async ({ method }) => {
      if (method !== "GET") return;
      while (copy.text("a.bin") !== "first") await new Promise(setImmediate);
      copy.write("a.bin", "FIRST");
    };
    await copy.lfs("pull");
    expect(await copy.status()).toBe(" M a.bin");
  });

  it("does not hide an edit that keeps the size and the time of a file that it has just written", async () => {
    const { copy, server } = await lazyClone();
    await copy.lfs("fetch", "--include", "a.bin");
    server.intercept = async ({ method }) => {
      if (method !== "GET") return;
      while (copy.text("a.bin") !== "first") await new Promise(setImmediate);
      await copy.sh("sleep 1.1; touch -r a.bin ../time; printf FIRST >a.bin; touch -r ../time a.bin");
    };
    await copy.lfs("pull");
    expect(await copy.status()).toBe(" M a.bin");
  });

  it.each(["--sparse-index", "--no-sparse-index"])("writes nothing outside a sparse checkout (%s)", async (flag) => {
    const { copy } = await lazyClone();
    await copy.git("sparse-checkout", "set", "--cone", flag, "other");
    await copy.lfs("pull");
    expect([copy.text("a.bin"), copy.exists("deep"), copy.stores("second")]).toEqual(["first", false, false]);
  });

  it("fills a skip-worktree file that is there as a pointer", async () => {
    const { copy } = await lazyClone();
    await copy.git("update-index", "--skip-worktree", "a.bin");
    await copy.lfs("pull");
    expect([copy.text("a.bin"), await copy.git("ls-files", "-v", "a.bin")]).toEqual(["first", "S a.bin"]);
  });

  it("takes a pointer outside every LFS pattern for text", async () => {
    const { box, copy } = await lazyClone((work) => {
      work.write("known.txt", pointerOf("first"));
      work.write("unknown.txt", pointerOf("nowhere"));
    });
    await copy.lfs("pull");
    expect([...contents(copy), copy.text("known.txt")]).toEqual(["first", "second", pointerOf("first")]);
    expect((await copy.fails("lfs", "evict", "known.txt")).stderr).toContain("matches no LFS file");
    await box.git("clone", "--quiet", "--bare", "origin.git", "bare.git");
    await box.at("bare.git").lfs("pull");
    expect(box.at("bare.git").stores("first")).toBe(true);
  });

  it.runIf(ON_UNIX)("keeps a pointer's mode, and restores a deleted program as one", async () => {
    const { copy } = await lazyClone((work) => fs.chmodSync(work.path("deep/b.bin"), 0o755));
    fs.chmodSync(copy.path("a.bin"), 0o440);
    copy.remove("deep");
    await copy.lfs("pull");
    expect(fs.statSync(copy.path("a.bin")).mode & 0o777).toBe(0o440);
    expect([...contents(copy), await copy.status()]).toEqual(["first", "second", ""]);
  });

  it.each([
    ["is missing", (objects) => objects.delete(oidOf("first"))],
    ["has the wrong hash", (objects) => objects.set(oidOf("first"), Buffer.from("wrong"))],
  ])("names a file whose object %s, and still writes the others", async (_, damage) => {
    const { copy, server } = await lazyClone();
    damage(server.objects);
    expect((await copy.fails("lfs", "pull")).stderr).toContain("a.bin");
    expect([...contents(copy), await copy.status()]).toEqual([pointerOf("first"), "second", ""]);
    expect(await copy.sh("find .git/lfs -type f -size +0 ! -name remote-copies.jsonl -exec cat {} +")).toBe("second");
  });
});

describe("the index after a pull", () => {
  it.each(["2", "4"])("in version %s needs no clean filter to show no change", async (version) => {
    const { copy } = await lazyClone();
    await copy.git("update-index", "--index-version", version);
    await copy.lfs("pull");
    // Git compares the content of any file that is as new as the index.
    fs.utimesSync(copy.path(".git/index"), new Date(), new Date(Date.now() + 5000));
    expect(await copy.git("-c", "filter.lfs.process=false", "status", "--porcelain")).toBe("");
  });

  it.each(["--split-index", "--no-split-index"])("with %s is clean, and shows an edit made at once", async (flag) => {
    const { copy } = await lazyClone();
    await copy.git("update-index", flag);
    await copy.sh("git lfs pull; printf FIRST >a.bin");
    expect(await copy.status()).toBe(" M a.bin");
  });

  it("keeps an entry's assume-unchanged flag when Git has to refresh it", async () => {
    const { copy } = await lazyClone();
    await copy.git("update-index", "--split-index", "--assume-unchanged", "a.bin");
    await copy.lfs("pull");
    expect(await copy.git("ls-files", "-v", "a.bin")).toBe("h a.bin");
  });
});

describe("pull in other layouts", () => {
  it("fills a linked worktree from a subfolder, into the shared store", async () => {
    const { box, copy } = await lazyClone();
    await copy.with({ GIT_LFS_SKIP_SMUDGE: "1" }).git("worktree", "add", "../linked");
    const linked = box.at("linked");
    await linked.at("deep").lfs("pull");
    expect([...contents(linked), await linked.status(), copy.stores("first")]).toEqual(["first", "second", "", true]);
  });

  it("fills a submodule", async () => {
    const { box } = await lazyClone();
    await box.git("init", "--quiet", "outer");
    await box.at("outer").with({ GIT_LFS_SKIP_SMUDGE: "1" }).git("submodule", "add", box.path("origin.git"), "inner");
    const inner = box.at("outer/inner");
    await inner.lfs("pull");
    expect([...contents(inner), await inner.status()]).toEqual(["first", "second", ""]);
  });

  it.each(["--split-index", "--no-split-index"])("takes any file name, with %s", async (flag) => {
    const names = String.raw`$'new\nline.bin' $'\xff\xfe/\xe9.bin' ./-dash.bin '*"\.bin'`;
    const { copy } = await lazyClone((work) =>
      work.sh(String.raw`mkdir $'\xff\xfe'; for f in ${names}; do echo $((++n)) >"$f"; done`),
    );
    await copy.git("update-index", flag);
    await copy.lfs("pull");
    expect([await copy.sh(`cat ${names}`), await copy.status()]).toEqual(["1\n2\n3\n4", ""]);
  });
});
