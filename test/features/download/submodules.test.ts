import { describe, expect, it } from "vitest";
import { LfsServer } from "../../support/lfs-server.js";
import { pointerOf, Sandbox, served } from "../../support/sandbox.js";

describe("--recurse-submodules", () => {
  /** `copy` holds `libs/mid`, which holds `inner`. Each has pointers only. */
  async function nested() {
    const { box, server, work } = await served();
    for (const content of ["old", "inner"]) {
      work.write("a.bin", content);
      await work.commit();
    }
    await work.git("push", "origin", "main");
    for (const [name, child, path] of [
      ["mid", "origin.git", "inner"],
      ["top", "mid", "libs/mid"],
    ]) {
      await box.git("init", "--quiet", name);
      const parent = box.at(name);
      await parent.lfs("track", "*.bin");
      parent.write("a.bin", name);
      await parent.git("submodule", "--quiet", "add", box.path(child), path);
      await parent.commit();
      await parent.lfs("push", "--all", box.path("origin.git"));
    }
    await box.with({ GIT_LFS_SKIP_SMUDGE: "1" }).git("clone", "--quiet", "--recurse-submodules", "top", "copy");
    const copy = box.at("copy");
    const contents = () => ["a.bin", "libs/mid/a.bin", "libs/mid/inner/a.bin"].map((path) => copy.text(path));
    return { server, copy, contents };
  }

  it("fetches into one JSON document, and checks out paths from the top", async () => {
    const { copy, contents } = await nested();
    const { transfers } = JSON.parse(await copy.lfs("fetch", "--recurse-submodules", "--json", "-I", "libs/mid"));
    expect(transfers.map(({ name }) => name)).toEqual(["libs/mid/a.bin", "libs/mid/inner/a.bin"]);
    await copy.at("libs").lfs("checkout", "--recurse-submodules", "mid/inner");
    expect(contents()).toEqual([pointerOf("top"), pointerOf("mid"), "inner"]);
  });

  it("pulls at every depth, past a submodule that fails", async () => {
    const { copy, contents } = await nested();
    await copy.at("libs/mid").git("config", "lfs.url", copy.path("nowhere"));
    expect((await copy.fails("lfs", "pull", "--recurse-submodules")).stderr).toContain("in submodule 'libs/mid'");
    expect(contents()).toEqual(["top", pointerOf("mid"), "inner"]);
  });

  it("prunes each submodule", async () => {
    const { copy } = await nested();
    await copy.lfs("fetch", "--all", "--recurse-submodules");
    expect(await copy.lfs("prune", "--recurse-submodules", "--verbose")).toMatch(
      /2 local objects, 1 retained.*\(3 B\)/s,
    );
  });
});

describe("a push to a new host", () => {
  async function moving() {
    const box = new Sandbox();
    const work = await box.repository();
    for (const content of ["old", "new"]) {
      work.write("a.bin", content);
      await work.commit();
    }
    await work.git("push", "origin", "main");
    const [copy, server] = [await box.clone(), await LfsServer.start()];
    await box.git("init", "--quiet", "--bare", "new.git");
    return { box, copy, server };
  }

  it("brings what is missing from a remote that has it", async () => {
    const { box, copy, server } = await moving();
    await copy.git("remote", "add", "new", box.path("new.git"));
    await copy.git("config", "remote.new.lfsurl", server.url);
    const { code, stderr } = await copy.run(["git", "push", "new", "main"]);
    expect([code, server.has("old"), server.has("new")]).toEqual([0, true, true]);
    expect(stderr).toContain("Fetching objects that this push lacks from origin");
  });

  it("looks behind lfs.url", async () => {
    const { copy, server } = await moving();
    await copy.git("config", "lfs.url", server.url);
    await copy.lfs("push", "--all", "origin");
    expect(server.has("old")).toBe(true);
  });

  it("is refused when no remote has it", async () => {
    const { box, copy } = await moving();
    box.remove("origin.git/lfs");
    expect((await copy.fails("push", box.path("new.git"), "main")).stderr).toContain("(missing) a.bin");
  });
});
