import { beforeAll, describe, expect, it } from "vitest";
import { type Folder, oidOf, pointerOf, Sandbox } from "../support/sandbox.js";
import { clientFolders, using } from "./support/clients.js";

const HOOKS = ["pre-push", "post-checkout", "post-commit", "post-merge"];
const FILES = {
  "plain.bin": "content",
  "empty.bin": "",
  "already a pointer.bin": pointerOf("content"),
  "deep/ünï/large.bin": Buffer.alloc(3 << 20, "large"),
};

let programs: Awaited<ReturnType<typeof clientFolders>>;
beforeAll(async () => {
  programs = await clientFolders();
});

const as = (client: string, folder: Folder) => using(programs[client], folder);

/** A new repository, set up by that client alone. */
async function setUp(client: string) {
  const box = as(client, new Sandbox({ installed: false }));
  await box.git("init", "--quiet", "work");
  const work = box.at("work");
  await work.lfs("install");
  return work;
}

async function expectSameFromBoth(observe: (work: Folder) => Promise<unknown>) {
  expect(await observe(await setUp("ours"))).toEqual(await observe(await setUp("debian")));
}

describe("this client and Debian's", () => {
  it("are two different programs", async () => {
    const box = new Sandbox();
    expect(await as("ours", box).lfs("version")).toContain("git-lfs-ts");
    expect(await as("debian", box).lfs("version")).toMatch(/^git-lfs\/.*; go /);
  });

  it("write the same filter settings", () =>
    expectSameFromBoth(async (work) => (await work.git("config", "--get-regexp", "^filter\\.lfs")).split("\n").sort()));

  // The wording of the line that complains of a missing git-lfs differs between releases of the Go client.
  it("write hooks that run the same commands", () =>
    expectSameFromBoth(async (work) =>
      HOOKS.map((hook) => work.text(`.git/hooks/${hook}`).replace(/^(command -v git-lfs) .*$/m, "$1")),
    ));

  it("make the same attributes, tree and store from the same files", () =>
    expectSameFromBoth(async (work) => {
      // One at a time, because Debian's client does not keep the order of several.
      for (const pattern of ["*.bin", "my file #1.psd"]) await work.lfs("track", pattern);
      for (const [path, content] of Object.entries(FILES)) work.write(path, content);
      await work.commit();
      expect(await work.git("show", "HEAD:plain.bin")).toBe(pointerOf("content").trimEnd());
      return {
        attributes: work.text(".gitattributes"),
        tree: await work.git("ls-tree", "-r", "HEAD"),
        store: await work.sh("find .git/lfs/objects -type f -size +0 | sort"),
      };
    }));
});

describe.each([
  ["ours", "debian"],
  ["debian", "ours"],
])("from %s to %s", (first, second) => {
  it("a repository is taken over with its hooks and its store", async () => {
    const before = await setUp(first);
    await before.lfs("track", "*.bin");
    const old = before.asset("old.bin");
    await before.commit();

    const after = as(second, before);
    expect(await after.status()).toBe("");
    after.remove("old.bin");
    await after.git("checkout", "--", "old.bin");
    expect(after.oid("old.bin")).toBe(oidOf(old));

    const added = after.asset("new.bin");
    await after.commit();
    await after.git("init", "--quiet", "--bare", "../origin.git");
    const origin = after.at("../origin.git");
    await after.git("remote", "add", "origin", `file://${origin.dir}`);
    await after.git("push", "origin", "main");
    expect([origin.stores(old), origin.stores(added)]).toEqual([true, true]);
    expect(await as("debian", after).lfs("fsck")).toBe("Git LFS fsck OK");
  });

  it.each(["HTTP", "file://"])("a push over %s is cloned and pulled", async (transport) => {
    const box = new Sandbox();
    const server = transport === "HTTP" ? await box.serve() : undefined;
    const work = as(first, await box.repository());
    const files = { "small.bin": work.asset("small.bin"), "a b/large.bin": work.asset("a b/large.bin", 3 << 20) };
    await work.commit();
    await work.git("push", "origin", "main");
    const remoteHas = (content: Buffer) => (server ? server.has(content) : box.at("origin.git").stores(content));
    expect(Object.values(files).map(remoteHas)).toEqual([true, true]);

    const reader = as(second, box);
    await reader.git("clone", `file://${box.path("origin.git")}`, "copy");
    const lazy = as(second, await box.clone("lazy", { lazy: true }));
    expect(lazy.text("small.bin")).toBe(pointerOf(files["small.bin"]));
    await lazy.lfs("pull");
    for (const copy of [reader.at("copy"), lazy]) {
      for (const [path, content] of Object.entries(files)) expect(copy.oid(path)).toBe(oidOf(content));
      expect(await as(first, copy).status()).toBe("");
    }
  });
});

it("upgrades the hooks that Debian's client wrote", async () => {
  const [work, fresh] = [as("ours", await setUp("debian")), await setUp("ours")];
  await work.lfs("install");
  for (const hook of HOOKS) expect(work.text(`.git/hooks/${hook}`)).toBe(fresh.text(`.git/hooks/${hook}`));
});
