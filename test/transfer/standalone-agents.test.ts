import { describe, expect, it } from "vitest";
import { Sandbox, served } from "../support/sandbox.js";

describe("lfs.standalonetransferagent", () => {
  it.each([
    ["mistyped", undefined],
    ["basic", "no-such-program"],
    ["ssh", "no-such-program"],
  ])("is ignored with one warning when it is %s, which is no custom agent", async (name, program) => {
    const { server, work } = await served();
    await work.git("config", "lfs.standalonetransferagent", name);
    if (program) await work.git("config", `lfs.customtransfer.${name}.path`, program);
    const content = work.asset("a.bin");
    await work.commit();
    const { code, stderr } = await work.run(["git", "push", "origin", "main"]);
    expect([code, server.has(content)]).toEqual([0, true]);
    expect(stderr.split(`no custom agent is named "${name}"`)).toHaveLength(2);
    expect(stderr.includes(`ignoring lfs.customtransfer.${name}`)).toBe(Boolean(program));
  });

  it.each(["lfs-standalone-file", "mistyped"])("leaves a folder remote working when it is %s", async (name) => {
    const box = new Sandbox();
    const work = await box.repository();
    const content = work.asset("a.bin");
    await work.commit();
    await work.git("-c", `lfs.standalonetransferagent=${name}`, "push", "origin", "main");
    expect(box.at("origin.git").stores(content)).toBe(true);
  });

  it.each([
    ["lfs-standalone-file", "copies to and from folders"],
    ["reader", "is not set up for uploads"],
  ])("stops a push to a server that %s cannot make", async (name, cause) => {
    const { server, work } = await served();
    await work.sh(
      "git config lfs.customtransfer.reader.path cat; git config lfs.customtransfer.reader.direction download",
    );
    const content = work.asset("a.bin");
    await work.commit();
    expect((await work.fails("-c", `lfs.standalonetransferagent=${name}`, "push", "origin", "main")).stderr).toContain(
      cause,
    );
    expect(server.has(content)).toBe(false);
  });
});
