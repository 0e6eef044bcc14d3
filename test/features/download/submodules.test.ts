import { describe, expect, it } from "vitest";
import { pointerOf, served } from "../../support/sandbox.js";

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
