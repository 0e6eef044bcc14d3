import { describe, expect, it } from "vitest";
import { oidOf, Sandbox } from "../support/sandbox.js";

describe("extensions", () => {
  it("stores what the extensions make, restores the original, and notices when they do not", async () => {
    const work = await new Sandbox().repository();
    await work.sh(
      "git config lfs.extension.upper.clean 'tr a-z A-Z'; git config lfs.extension.upper.smudge 'tr A-Z a-z'",
    );
    expect(await work.lfs("ext")).toContain("Extension: upper\n    clean = tr a-z A-Z");
    work.write("a.bin", "quiet");
    await work.commit();
    expect(await work.git("show", "HEAD:a.bin")).toContain(
      `ext-0-upper sha256:${oidOf("quiet")}\noid sha256:${oidOf("QUIET")}`,
    );
    await work.sh("rm a.bin; git lfs checkout");
    expect([work.text("a.bin"), await work.status()]).toEqual(["quiet", ""]);
    work.remove("a.bin");
    expect((await work.fails("-c", "lfs.extension.upper.smudge=cat", "checkout", "a.bin")).stderr).toContain(
      "did not restore",
    );
  });
});
