import { describe, expect, it } from "vitest";
import { diverged } from "../../support/diverged.js";
import { Sandbox } from "../../support/sandbox.js";

describe("checkout --to", () => {
  it("writes each side of a conflict, from a subfolder too", async () => {
    const work = await diverged("base", "ours", "theirs");
    expect((await work.fails("lfs", "checkout", "--to", "x", "--ours", "d/a.bin")).stderr).toContain(
      "not in the middle of a merge",
    );
    await work.fails("merge", "side");
    for (const side of ["base", "ours", "theirs"]) {
      await work.at("d").lfs("checkout", "--to", `new/${side}`, `--${side}`, "a.bin");
      expect(work.text(`d/new/${side}`)).toBe(side);
    }
  });

  it("saves the file that it replaces, unless that is a side or the conflict itself", async () => {
    const work = await diverged("base", "ours", "theirs");
    await work.fails("merge", "side");
    const write = (side: string) => work.succeeds(["git", "lfs", "checkout", "--to", "d/a.bin", side, "d/a.bin"]);
    await write("--ours");
    await write("--theirs");
    expect(work.exists(".git/lfs/saved")).toBe(false);
    work.write("d/a.bin", "merged by hand");
    const { stderr } = await work.run(["git", "lfs", "checkout", "--to", "d/a.bin", "--base", "d/a.bin"]);
    expect([work.text("d/a.bin"), work.text(/saved as (.*)/.exec(stderr)[1])]).toEqual(["base", "merged by hand"]);
  });

  it("restores a side through an extension that goes by the file's own path", async () => {
    const work = await new Sandbox().repository();
    await work.git("config", "lfs.extension.named.clean", "sed s,^,%f:,");
    await work.git("config", "lfs.extension.named.smudge", "sed s,^%f:,,");
    await work.sh(`git branch side; echo ours >a.bin; git add .; git commit -m ours
      git switch side; echo theirs >a.bin; git add .; git commit -m theirs; git switch main`);
    await work.fails("merge", "side");
    await work.lfs("checkout", "--to", "out", "--theirs", "a.bin");
    expect(work.text("out")).toBe("theirs\n");
    await work.fails("-c", "lfs.extension.named.smudge=cat", "lfs", "checkout", "--to", "bad", "--ours", "a.bin");
    expect(work.exists("bad")).toBe(false);
  });
});
