import * as fs from "node:fs";
import { describe, expect, it } from "vitest";
import { syncAssets } from "../../../src/index.js";
import { oidOf, Sandbox } from "../../support/sandbox.js";
import { editUnnoticed, savedCopies } from "../../support/saved-copies.js";
import { sha1Of, staticHost, zipOf } from "../../support/static-host.js";
import { ON_UNIX } from "../../support/systems.js";

async function hosted() {
  const box = new Sandbox();
  const [site, game] = [box.at("site"), box.at("game")];
  const host = await staticHost(site);
  const entry = (path: string, content: Buffer | string) => {
    site.write(path, content);
    return { url: `${host.url}/${path}`, path, size: content.length, hash: oidOf(content) };
  };
  const sync = (manifest: unknown, ...more: string[]) => {
    site.write("list", typeof manifest === "string" ? manifest : JSON.stringify(manifest));
    return box.run(["git", "lfs", "assets", "sync", `${host.url}/list`, "--output", "game", ...more]);
  };
  const car = async (revision: number, files: Parameters<typeof zipOf>[0]) => ({
    cars: [{ ...entry("gt.zip", await zipOf(files)), directory: "gt", revision }],
  });
  const unreal = (version: string, content: string) =>
    `$NUM_ENTRIES = 1\n$BUILD_ID = B\na\t${site.write("a", content).length}\t${version}\t1\t/a`;
  return { box, site, game, entry, sync, car, unreal };
}

describe("a single file", () => {
  it.runIf(ON_UNIX)("is saved if the player wrote or edited it, and not if it is as it came", async () => {
    const { game, entry, sync } = await hosted();
    const list = (text: string) => ["written", "edited", "untouched", "found", "linked"].map((p) => entry(p, text));
    game.write("written", "mine");
    game.write("found", "one");
    fs.symlinkSync("written", game.path("linked"));
    await sync(list("one"));
    await editUnnoticed(game, "edited", "ONE");
    const { code, stderr } = await sync(list("two"));
    expect([code, game.text("edited")]).toEqual([0, "two"]);
    expect(savedCopies(game)).toEqual({ written: "mine", edited: "ONE", linked: "-> written" });
    expect(stderr).toContain(game.path(".lfs-assets/saved"));
  });

  it("is not taken for ours because a failed sync has hashed it", async () => {
    const { site, game, entry, sync } = await hosted();
    const list = [entry("a", "one")];
    site.remove("a");
    game.write("a", "ONE");
    expect((await sync(list)).code).not.toBe(0);
    await sync([entry("a", "two")]);
    expect(savedCopies(game)).toEqual({ a: "ONE" });
  });

  it("needs no copy under any kind of entry, also after the folder was copied", async () => {
    const { box, game, entry, sync, unreal } = await hosted();
    game.write("a", "0");
    await sync(unreal(`SHA1:${sha1Of("0")}`, "0"));
    await sync(unreal("label", "1"));
    await box.sh("cp -r game copy; rm -r game; mv copy game");
    await sync([{ url: entry("a", "22").url, size: 2 }]);
    await sync([{ url: entry("a", "3").url }]);
    await sync([entry("a", "4")]);
    expect([game.text("a"), savedCopies(game)]).toEqual(["4", {}]);
  });

  it("is known by a label in verified.json, but not by a bare hash", async () => {
    const { game, entry, sync } = await hosted();
    const line = (path: string) => ({ sha256: oidOf(game.write(path, "one")), stamp: "" });
    const files = { a: { ...line("a"), label: "v1" }, b: line("b") };
    game.write(".lfs-assets/verified.json", JSON.stringify({ format: 1, files }));
    await sync([entry("a", "two"), entry("b", "two")]);
    expect(savedCopies(game)).toEqual({ b: "one" });
  });

  it("is overwritten with force", async () => {
    const { box, site, game, entry } = await hosted();
    site.write("list", JSON.stringify([entry("a", "one")]));
    game.write("a", "mine");
    await syncAssets([site.path("list")], { output: game.dir, env: box.env, force: true });
    expect([game.text("a"), savedCopies(game)]).toEqual(["one", {}]);
  });
});

describe("an updated folder", () => {
  const GT = "cars/models/gt";

  it("has the player's own and edited files saved, and no others", async () => {
    const { game, sync, car } = await hosted();
    const files = (text: string) => ({ "gt/a": text, "gt/edited": text, "gt/link": { link: text } });
    await sync(await car(1, { ...files("one"), "gt/dropped/a": "one" }));
    game.write(`${GT}/skins/mine`, "skin");
    await editUnnoticed(game, `${GT}/edited`, "ONE");
    const { code, stderr } = await sync(await car(2, files("two")));
    expect([code, fs.readdirSync(game.path(GT))]).toEqual([0, [".revision", "a", "edited", "link"]]);
    expect(savedCopies(game)).toEqual({ [`${GT}/skins/mine`]: "skin", [`${GT}/edited`]: "ONE" });
    expect(stderr).toContain(game.path(".lfs-assets/saved"));
    game.remove(".lfs-assets/saved");
    game.write(`${GT}/mine`, "skin");
    await sync(await car(3, files("three")), "--force");
    expect([game.exists(`${GT}/mine`), savedCopies(game)]).toEqual([false, {}]);
  });

  it("has whatever differs saved where there is no record", async () => {
    const { game, sync, car } = await hosted();
    for (const name of [".revision", "same", "changed"]) game.write(`${GT}/${name}`, "1");
    await sync(await car(2, { "gt/same": "1", "gt/changed": "2" }));
    expect(savedCopies(game)).toEqual({ [`${GT}/changed`]: "1" });
  });

  it.runIf(ON_UNIX)("has a file or a link in its place saved", async () => {
    const { box, game, sync, car } = await hosted();
    game.write(GT, "mine");
    await sync(await car(1, { "gt/a": "one" }));
    expect(savedCopies(game)).toEqual({ [GT]: "mine" });
    for (const path of [GT, ".lfs-assets/saved"]) game.remove(path);
    box.write("workshop/a", "one");
    fs.symlinkSync("../../../workshop", game.path(GT));
    await sync(await car(2, { "gt/a": "two" }));
    expect([savedCopies(game), box.text("workshop/a")]).toEqual([{ [GT]: "-> ../../../workshop" }, "one"]);
  });

  it("has the player's files saved after a killed run, although its place is taken", async () => {
    const { game, sync } = await hosted();
    game.write(".lfs-assets/swaps/dead/old/mine", "skin");
    game.write(".lfs-assets/swaps/dead/path", GT);
    game.write(`${GT}/a`, "new");
    await sync({ cars: [] });
    expect([savedCopies(game), game.exists(".lfs-assets/swaps")]).toEqual([{ [`${GT}/mine`]: "skin" }, false]);
  });

  it("loses nothing where no copy can be saved", async () => {
    const { game, sync, car } = await hosted();
    await sync(await car(1, { "gt/a": "one" }));
    game.write(`${GT}/mine`, "skin");
    game.write(".lfs-assets/saved", "in the way");
    const update = await car(2, { "gt/a": "two" });
    const { stderr } = await sync(update);
    expect(game.at(/saved in (.*)/.exec(stderr)[1]).text("mine")).toBe("skin");
    game.remove(".lfs-assets/saved");
    await sync(update);
    expect([savedCopies(game), game.text(`${GT}/a`)]).toEqual([{ [`${GT}/mine`]: "skin" }, "two"]);
  });

  it("has a repository in it saved whole", async () => {
    const { game, sync, car } = await hosted();
    await sync(await car(1, { "gt/a": "one" }));
    await game.at(GT).git("init");
    const { stdout } = await sync(await car(2, { "gt/a": "two" }), "--json");
    const [{ path, savedAs }] = JSON.parse(stdout).saved;
    expect([path, await game.at(savedAs).git("rev-parse", "--git-dir")]).toEqual([GT, ".git"]);
  });
});
