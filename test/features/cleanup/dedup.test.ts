import { describe, expect, it } from "vitest";
import { commitAsset } from "../../support/dates.js";
import { oidOf, Sandbox } from "../../support/sandbox.js";

describe("dedup", () => {
  it("leaves the files as they were, whether or not the file system has reflinks", async () => {
    const work = await new Sandbox().repository();
    const content = await commitAsset(work, "a.bin");
    const { code, output } = await work.run(["git", "lfs", "dedup"]);
    expect(output).toContain(code === 0 ? "Success: a.bin" : "does not support de-duplication");
    expect([work.oid("a.bin"), await work.status()]).toEqual([oidOf(content), ""]);
  });
});
