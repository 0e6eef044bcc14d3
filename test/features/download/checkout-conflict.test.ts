import { describe, expect, it } from "vitest";
import { diverged } from "../../support/diverged.js";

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
});
