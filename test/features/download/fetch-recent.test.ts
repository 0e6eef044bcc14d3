import { statSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { commitAsset } from "../../support/dates.js";
import { oidOf, served } from "../../support/sandbox.js";

async function branches() {
  const { box, server, work } = await served();
  const ancient = await commitAsset(work, "a.bin", 50);
  const replacedLately = await commitAsset(work, "a.bin", 40);
  const current = await commitAsset(work, "a.bin", 20);
  await work.git("switch", "-c", "stale");
  const stale = await commitAsset(work, "stale.bin", 15);
  await work.git("switch", "-c", "fresh", "main");
  const fresh = await commitAsset(work, "fresh.bin", 2);
  await work.git("push", "origin", "--all");
  const copy = await box.clone("copy", { lazy: true });
  const contents = { ancient, replacedLately, current, stale, fresh };
  const here = () => Object.keys(contents).filter((name) => copy.stores(contents[name]));
  return { box, server, work, copy, here, ...contents };
}

describe("fetch", () => {
  it("takes its refs from standard input, where none means nothing", async () => {
    const { copy, here } = await branches();
    const fetch = (input: string, ...args: string[]) => copy.run(["git", "lfs", "fetch", "--stdin", ...args], input);
    expect((await fetch("\n", "--all")).code).toBe(0);
    expect(JSON.parse((await fetch("", "--json")).stdout)).toEqual({ transfers: [] });
    expect((await fetch("main\n", "origin", "main")).stderr).toContain("Cannot combine --stdin");
    expect(await fetch("main\nnone\n")).toMatchObject({ code: 2, stderr: expect.stringContaining('"none"') });
    expect(here()).toEqual([]);
    await fetch("origin/stale\r\n\norigin/fresh", "origin");
    expect(here()).toEqual(["current", "stale", "fresh"]);
  });

  it("widens from HEAD to recent branches, recent versions and everything", async () => {
    const { copy, here } = await branches();
    await copy.git("-c", "lfs.fetchrecentremoterefs=false", "lfs", "fetch", "--recent");
    expect(here()).toEqual(["current"]);
    await copy.git("-c", "lfs.fetchrecentalways", "lfs", "fetch");
    expect(here()).toEqual(["current", "fresh"]);
    await copy.git("-c", "lfs.fetchrecentcommitsdays=5", "lfs", "fetch", "--recent");
    expect(here()).toEqual(["replacedLately", "current", "fresh"]);
    await copy.lfs("fetch", "--all");
    expect(here()).toHaveLength(5);
    await copy.lfs("fetch", "--prune");
    expect(here()).toEqual(["current", "fresh"]);
  });

  it("lists without downloading, as text or JSON, and fetches again when asked", async () => {
    const { copy, server, here, current } = await branches();
    const { stdout, stderr } = await copy.run(["git", "lfs", "fetch", "--dry-run"]);
    expect([stdout, stderr.match(/^fetch .*/gm)]).toEqual(["", [`fetch ${oidOf(current)} => a.bin`]]);
    expect(JSON.parse(await copy.lfs("fetch", "--dry-run", "--json")).transfers).toMatchObject([
      { name: "a.bin", oid: oidOf(current) },
    ]);
    expect(here()).toEqual([]);
    await copy.sh("git lfs fetch; git lfs fetch; git lfs fetch --refetch");
    expect(server.received("GET")).toHaveLength(2);
  });

  it("borrows from a reference clone instead of downloading", async () => {
    const { box, work, server, current } = await branches();
    await box.git("clone", "--reference", work.dir, `file://${box.path("origin.git")}`, "borrower");
    expect(server.received("GET")).toEqual([]);
    expect(statSync(box.at("borrower").objectPath(current)).ino).toBe(statSync(work.objectPath(current)).ino);
  });
});
