import { readFileSync } from "node:fs";
import fc from "fast-check";
import { expect, it } from "vitest";
import { parseManifest } from "../../../src/features/assets/manifests/parse.js";
import { driverNameIn } from "../../../src/formats/driver-xml.js";
import { downloadAsset, syncAssets } from "../../../src/index.js";
import { oidOf, Sandbox, served } from "../../support/sandbox.js";
import { staticHost, tarOf, zipOf } from "../../support/static-host.js";

async function hosted() {
  const box = new Sandbox();
  const site = box.at("site");
  const host = await staticHost(site);
  const sync = (path: string) => syncAssets([`${host.url}/${path}`], { output: box.path("game"), env: box.env });
  return { site, host, sync, game: box.at("game") };
}

it("reads the samples in docs/assets.md", () => {
  const page = readFileSync(new URL("../../../docs/assets.md", import.meta.url), "utf8");
  const samples = [...page.matchAll(/```(?:json|text)\r?\n(.*?)```/gs)];
  const formats = samples.map(([, text]) => parseManifest(Buffer.from(text)).format);
  expect(formats).toEqual(["godot", "speed-dreams", "unreal"]);
});

it("takes Godot's size of 0 as unknown", () => {
  expect(parseManifest(Buffer.from('[{"url": "a", "size": 0}]')).assets[0].size).toBeUndefined();
});

it("resolves a relative URL from where the manifest was redirected to", async () => {
  const { site, host, sync, game } = await hosted();
  site.write("v2/list.json", '[{"url": "a"}]');
  site.write("v2/a", "new");
  site.write("a", "old");
  host.before = ({ path }, response) =>
    path === "/list.json" && Boolean(response.writeHead(302, { location: "v2/list.json" }).end());
  await sync("list.json");
  expect(game.text("a")).toBe("new");
});

it("reads Unreal's lined-up rows without a build id, and deletes the unchanged files that a build drops", async () => {
  const { site, sync, game } = await hosted();
  for (const [build, names] of Object.entries({ B1: ["kept", "dropped", "edited"], B2: ["kept"] })) {
    const rows = names.map((name) => `${site.write(`${build}/${name}`, name)}\t\t${name.length}\t\tv\t1\t/${name} `);
    site.write(`${build}/BuildManifest-W.txt`, [`$NUM_ENTRIES = ${rows.length}`, ...rows].join("\r\n"));
  }
  await sync("B1/BuildManifest-W.txt");
  game.write("edited", "mine");
  expect((await sync("B2/BuildManifest-W.txt")).removed).toEqual(["dropped"]);
  expect(await game.lfs("assets", "list", site.path("B2/BuildManifest-W.txt"), "-o", ".")).toBe(
    "installed kept  4 B  chunk 1",
  );
  expect(["kept", "dropped", "edited"].map((name) => game.exists(name))).toEqual([true, false, true]);
});

it("updates a Speed Dreams circuit only to a higher revision", async () => {
  const { site, sync, game } = await hosted();
  const installed = [];
  for (const revision of ["9", "2", "10"]) {
    const hash = oidOf(site.write("r.zip", await zipOf({ "ring/a": revision })));
    site.write(
      "assets.json",
      JSON.stringify({ tracks: [{ category: "circuit", url: "r.zip", hash, directory: "ring", revision }] }),
    );
    await sync("assets.json");
    installed.push(game.text("tracks/circuit/ring/a"));
  }
  expect(installed).toEqual(["9", "9", "10"]);
});

const driverXml = (name: string) =>
  `<?xml version="1.0"?><params name="x"><!-- <section name="driver"><attstr name="name" val="no"/> -->
  <section name="driver"><attstr name="short name" val="S"/><attstr val='${name}' name="name"/></section></params>`;

it("finds the drivers that the game has installed, and neither doubles nor downgrades them", async () => {
  const { site, host, sync, game } = await hosted();
  const drivers = [];
  const cases = [
    ["A & B", { "driver.xml": driverXml("A &amp; B") }, "5"],
    ["older", { "driver.xml": driverXml("Older") }, "1"],
    ["newer", { "driver.xml": driverXml("Newer") }, "9"],
    ["bare", { setup: "x" }, "5"],
  ] as const;
  for (const [i, [name, files, installed]] of cases.entries()) {
    const [[file, text]] = Object.entries(files);
    const hash = oidOf(site.write(`${i}.zip`, await zipOf({ [`d${i}/${file}`]: text })));
    drivers.push({ name, category: "usr", url: `${i}.zip`, hash, directory: `d${i}`, revision: "5" });
    game.write(`drivers/usr/${i}/${file}`, text);
    game.write(`drivers/usr/${i}/.revision`, `${installed}\n`);
  }
  site.write("assets.json", JSON.stringify({ drivers }));
  await sync("assets.json");
  expect(host.asked()).not.toContain("/0.zip");
  expect(cases.map((_, i) => game.text(`drivers/usr/${i}/.revision`).trim())).toEqual(["5", "5", "9", "5"]);
  expect(game.exists("drivers/usr/4")).toBe(false);
  expect(await sync("assets.json")).toMatchObject({ installed: [], unchanged: 4 });
});

it("reads a driver's name from any text without failing", () => {
  const pieces = fc.constantFrom(...driverXml("N").split(/(?=[<>"' ])/));
  fc.assert(
    fc.property(fc.array(pieces), (list) => void expect(driverNameIn(list.join("")) ?? "N").not.toBe("")),
    { seed: 1 },
  );
});

it("lists Speed Dreams' credits, and updates only what is installed", async () => {
  const { site, game } = await hosted();
  const cars = [];
  for (const directory of ["gt", "kart"]) {
    const hash = oidOf(site.write(`${directory}.zip`, await zipOf({ [`${directory}/a`]: "new" })));
    cars.push({ url: `${directory}.zip`, hash, directory, revision: "2", author: "The\nteam", license: "CC0" });
  }
  site.write("assets.json", JSON.stringify({ cars: [cars[0], { ...cars[1], size: "1500000", author: [] }] }));
  game.write("cars/models/gt/.revision", "1");
  const assets = (...args: string[]) => game.lfs("assets", ...args, site.path("assets.json"), "-o", ".");
  await assets("sync", "--installed");
  expect((await assets("list")).split("\n")).toEqual([
    "installed cars/models/gt            revision 2  by The team  CC0",
    "absent    cars/models/kart  1.5 MB  revision 2               CC0",
  ]);
});

it("passes over a Godot entry that is only for the web", () => {
  const { assets } = parseManifest(Buffer.from('[{"web-url": "w", "path": "a"}, {"url": "a", "web-url": "b"}]'));
  expect(assets).toMatchObject([{ url: "a", path: "a" }]);
});

it("downloads one URL, and holds it to the size and hash that are given", async () => {
  const { site, host, game } = await hosted();
  const hash = oidOf(site.write("maps/a b.bin", "arena"));
  const url = `${host.url}/maps/a%20b.bin`;
  const download = (options) => downloadAsset(url, { output: game.dir, env: game.env, ...options });
  await download({});
  await game.lfs("assets", "download", url, "-o", ".", "--path", "m/x", "--size", "5", "--hash", hash);
  expect([game.text("a b.bin"), game.text("m/x"), host.asked().length]).toEqual(["arena", "arena", 2]);
  expect([(await download({ hash })).unchanged, host.asked()]).toEqual([1, []]);
  await expect(download({ path: "wrong", hash: oidOf("other") })).rejects.toThrow("could not be installed");
  expect(game.exists("wrong")).toBe(false);
  expect(await game.lfs("assets", "download", url, "-o", ".")).toContain("Installed 1 asset (5 B)");
  for (const bad of [{ path: "../x" }, { hash: "abc" }, { size: -1 }])
    await expect(download(bad)).rejects.toMatchObject({ code: "usage" });
});

it("publishes only what each game accepts", async () => {
  const { box, work } = await served();
  for (const folder of ["gt", "my car"]) work.asset(`cars/models/${folder}/a.bin`);
  work.write("drivers/usr/d/driver.xml", driverXml("Test Driver"));
  await work.commit();
  const publish = ["assets", "publish", "-o", "../site", "--base-url", "https://cdn.invalid", "--build-id", "B"];
  for (const format of ["speed-dreams", "unreal"]) {
    expect((await work.fails("lfs", ...publish, "--format", format)).stderr).toContain("my car");
    await work.lfs(...publish, "--format", format, "--exclude", "my car");
  }
  expect(box.text("site/B/BuildManifest-Windows.txt")).toMatch(/\na\.bin\t.*\t\/Windows\/cars\/models\/gt\/a\.bin\n/);
  expect(JSON.parse(box.text("site/assets.json")).cars[0].thumbnail).toBe("https://cdn.invalid/no-thumbnail.png");
  expect(JSON.parse(box.text("site/assets.json")).drivers[0].name).toBe("Test Driver");
  expect(box.text("site/no-thumbnail.png")).toContain("PNG");
});

it("takes gpm's tags of two numbers and its name=ref, and cleans one package from the cache", async () => {
  const box = new Sandbox();
  await box.git("init", "--quiet", "packages");
  const work = box.at("packages");
  for (const tag of ["a/1.0", "a/1.0.5", "a/1.1", "b/1.0.0"]) {
    work.write(`${tag[0]}/${tag[0]}.tar.gz`, tarOf([{ path: "TAG", text: tag }]));
    await work.commit();
    await work.git("tag", tag);
  }
  const install = async (request: string) =>
    (await box.lfs("assets", "install", request, "--from", work.dir, "-o", "out")) && box.text("out/TAG");
  for (const [request, tag] of Object.entries({
    "a=1.0": "a/1.0",
    "a^1": "a/1.1",
    "a=a/1.0.5": "a/1.0.5",
    "b=1.0.0": "b/1.0.0",
  }))
    expect(await install(request)).toBe(tag);
  expect(await box.lfs("assets", "clean", "a")).toContain("Removed 3 archives");
  work.remove(".git");
  expect(await install("b=1.0.0")).toBe("b/1.0.0");
});
