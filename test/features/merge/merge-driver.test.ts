import { describe, expect, it } from "vitest";
import { pointerOf, Sandbox } from "../../support/sandbox.js";

const DRIVER = "git lfs merge-driver --ancestor %O --current %A --other %B --marker-size %L --output %A";

async function diverged(base: string, ours: string, theirs: string) {
  const work = await new Sandbox().repository();
  for (const [content, then] of [
    [base, "git switch -qc side"],
    [theirs, "git switch -q main"],
    [ours, "true"],
  ]) {
    work.write("d/a.bin", content);
    await work.commit();
    await work.sh(then);
  }
  return work;
}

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

describe("merge-driver", () => {
  const merge = ["-c", `merge.lfs.driver=${DRIVER}`, "merge", "side"];

  it("merges the content and commits its pointer", async () => {
    const work = await diverged("1\n2\n3\n4\n", "ours\n2\n3\n4\n", "1\n2\n3\ntheirs\n");
    await work.git(...merge);
    expect(work.text("d/a.bin")).toBe("ours\n2\n3\ntheirs\n");
    expect(`${await work.git("show", "HEAD:d/a.bin")}\n`).toBe(pointerOf(work.read("d/a.bin")));
  });

  it("leaves conflict markers in the content", async () => {
    const work = await diverged("1\n", "ours\n", "theirs\n");
    await work.fails(...merge);
    expect(work.text("d/a.bin")).toMatch(/^<{7} .*\nours\n={7}\ntheirs\n>{7}/);
  });

  it("keeps our side when the files are binary", async () => {
    const work = await diverged("\0base", "\0ours", "\0theirs");
    await work.fails(...merge);
    expect(work.text("d/a.bin")).toBe("\0ours");
  });
});
