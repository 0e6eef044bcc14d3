import { describe, expect, it } from "vitest";
import { LfsServer } from "../../support/lfs-server.js";
import { Sandbox } from "../../support/sandbox.js";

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
