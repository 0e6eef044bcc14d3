import { describe, expect, it } from "vitest";
import { diverged } from "../../support/diverged.js";
import { pointerOf } from "../../support/sandbox.js";

const DRIVER = "git lfs merge-driver --ancestor %O --current %A --other %B --marker-size %L --output %A";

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
