import { describe, expect, it } from "vitest";
import { commitAsset } from "../../support/dates.js";
import { oidOf, pointerOf, served } from "../../support/sandbox.js";

describe("clone", () => {
  it("passes Git's options on, and pulls what is selected", async () => {
    const { box, work } = await served();
    const wanted = await commitAsset(work, "a.bin");
    const other = await commitAsset(work, "b.bin");
    await work.git("push", "origin", "main:topic");
    await box.lfs("clone", "-b", "topic", "--depth=1", "-I", "a.bin", `file://${box.path("origin.git")}`);
    expect([box.oid("origin/a.bin"), box.text("origin/b.bin"), box.exists("origin/.git/hooks/pre-push")]).toEqual([
      oidOf(wanted),
      pointerOf(other),
      true,
    ]);
  });
});
