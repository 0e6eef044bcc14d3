import { readdirSync, renameSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { describe, expect, it } from "vitest";
import { objectPath } from "../../../src/store/object-path.js";
import { commitAsset } from "../../support/dates.js";
import { oidOf, served } from "../../support/sandbox.js";
import { ON_UNIX } from "../../support/systems.js";

/** Two pushed versions of a.bin, both long ago, in a store that the whole sandbox shares. */
async function shared() {
  const { box, server, work } = await served();
  await box.git("config", "--global", "lfs.storage", box.path("store"));
  const old = await commitAsset(work, "a.bin", 60);
  const current = await commitAsset(work, "a.bin", 40);
  await work.git("push", "origin", "main");
  const stored = (content: Buffer) => box.exists(objectPath("store/objects", oidOf(content)));
  return { box, server, work, old, current, stored };
}

describe("a shared store", () => {
  it("downloads an object once for clones that run at the same time", async () => {
    const { box, server, current } = await shared();
    box.remove("store/objects");
    server.intercept = async ({ method }) => {
      while (method === "GET" && server.received("POST", "batch").length < 3) await sleep(20);
    };
    server.requests.length = 0;
    const clones = await Promise.all(["one", "two", "three"].map((name) => box.clone(name)));
    expect(clones.map((clone) => clone.oid("a.bin"))).toEqual(clones.map(() => oidOf(current)));
    expect([server.received("GET").length, readdirSync(box.path("store/claims"))]).toEqual([1, []]);
    await clones[0].lfs("fetch", "--refetch");
    expect(server.received("GET")).toHaveLength(2);
  });

  it("keeps what another repository needs by its own settings, whatever this prune is told", async () => {
    const { box, work, old, current, stored } = await shared();
    const copy = await box.clone();
    await copy.git("config", "lfs.fetchrecentcommitsdays", "90");
    const ours = work.with({ GIT_DIR: work.path(".git") });
    await ours.git("-c", "lfs.fetchrecentcommitsdays=0", "-c", "lfs.fetchexclude=*", "lfs", "prune", "--force");
    expect([stored(old), stored(current)]).toEqual([true, true]);
    await copy.git("config", "--unset", "lfs.fetchrecentcommitsdays");
    await work.lfs("prune", "--force");
    expect([stored(old), stored(current)]).toEqual([false, true]);
  });

  it("deletes nothing while a repository is missing, and afterwards leaves alone what nobody names", async () => {
    const { box, work, old, stored } = await shared();
    const only = await commitAsset(await box.clone(), "only.bin");
    renameSync(box.path("copy"), box.path("unplugged"));
    const { code, stderr } = await work.run(["git", "lfs", "prune", "--unnamed"]);
    expect(stderr).toContain(`${box.path("copy")} uses this store, but cannot be read`);
    expect([code, stored(old), stored(only)]).toEqual([0, true, true]);
    expect(JSON.parse(await box.lfs("store", "--json"))).toMatchObject({
      total: { objects: 3, size: 9000 },
      repositories: [{ path: work.dir, named: { objects: 2 }, needed: { objects: 1 } }],
      unreadable: [{ path: box.path("copy"), missing: true }],
      unnamed: { objects: 1 },
    });
    expect((await work.fails("lfs", "store", "forget", "../typo")).stderr).toContain("No repository at");
    await work.sh("git lfs store forget ../copy/; git lfs prune");
    expect([stored(old), stored(only)]).toEqual([false, true]);
    await work.lfs("prune", "--unnamed");
    expect([stored(only), box.exists(objectPath("store/pruned", oidOf(only)))]).toEqual([false, true]);
  });

  it("takes a record of another format for a repository that cannot be read", async () => {
    const { box, work, old, stored } = await shared();
    box.write("store/repositories/new.json", '{"format":2}');
    await work.lfs("prune");
    expect(stored(old)).toBe(true);
    await work.sh("git lfs store forget ../store/repositories/new.json; git lfs prune");
    expect(stored(old)).toBe(false);
  });

  it("does not purge what another repository has set aside", async () => {
    const { box, work } = await shared();
    const copy = await box.clone();
    const lost = await commitAsset(copy, "a.bin");
    await copy.sh("git reset -q --hard origin/main; git lfs prune");
    await work.lfs("prune", "--purge");
    expect(box.exists(objectPath("store/pruned", oidOf(lost)))).toBe(true);
  });

  it("does not purge what another repository's history names, nor expire it before that one would", async () => {
    const { box, work } = await shared();
    const copy = await box.clone();
    const unsent = await commitAsset(copy, "a.bin", 30);
    await commitAsset(copy, "a.bin", 20);
    await copy.sh("git push -q --no-verify origin HEAD:other; git config lfs.prunesetasidedays never");
    await work.sh("git lfs prune --purge; git -c lfs.prunesetasidedays=0 lfs prune --purge");
    expect(box.exists(objectPath("store/pruned", oidOf(unsent)))).toBe(true);
  });

  it("frees an evicted object once every clone has evicted it", async () => {
    const { box, work, current, stored } = await shared();
    const copy = await box.clone();
    await work.lfs("evict", "--all");
    expect(stored(current)).toBe(true);
    await copy.lfs("evict", "--all");
    expect(stored(current)).toBe(false);
  });

  it("holds neither a repository's logs nor a record of get's temporary repository", async () => {
    const { box, work } = await shared();
    await work.run(["git", "lfs", "logs", "boomtown"]);
    await box.lfs("get", `file://${box.path("origin.git")}`, "--output", "out");
    expect([box.exists("store/logs"), work.exists(".git/lfs/logs")]).toEqual([false, true]);
    expect(readdirSync(box.path("store/repositories"))).toHaveLength(1);
  });

  it.runIf(ON_UNIX).each([
    ["lfs", "common"],
    ["lfs/objects", "common/objects"],
    ["lfs/objects", "common"],
  ])("is recognised when .git/%s is a link to %s", async (link, target) => {
    const { box, work } = await served();
    const old = await commitAsset(work, "a.bin", 60);
    await commitAsset(work, "a.bin", 40);
    await work.git("push", "origin", "main");
    const copy = await box.clone("copy", { lazy: true });
    await box.sh(`mkdir -p $(dirname ${target}) copy/.git/lfs; mv work/.git/${link} ${target}; rm -rf copy/.git/${link}
      for clone in work copy; do ln -s $PWD/${target} $clone/.git/${link}; done`);
    await copy.git("checkout", "HEAD^");
    const unpushed = await commitAsset(copy, "b.bin", 60);
    await work.lfs("prune", "--force");
    expect([work.stores(old), work.stores(unpushed)]).toEqual([true, true]);
    expect(JSON.parse(await work.lfs("store", "list", "--json"))).toMatchObject({
      path: box.path("common"),
      shared: true,
      repositories: [{ path: copy.dir }, { path: work.dir }],
    });
  });

  it("protects the repository in whose Git folder it lies", async () => {
    const { box, work } = await served();
    const content = await commitAsset(work, "a.bin", 60);
    await work.git("push", "origin", "main");
    await box.git("clone", "-c", `lfs.storage=${work.path(".git/lfs")}`, "origin.git", "copy");
    await box.at("copy").lfs("prune", "--force");
    await work.lfs("prune", "--force");
    expect(work.stores(content)).toBe(true);
  });
});
