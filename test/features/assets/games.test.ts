import { expect, it } from "vitest";
import { parseManifest } from "../../../src/features/assets/manifests/parse.js";
import { syncAssets } from "../../../src/index.js";
import { oidOf, Sandbox, served } from "../../support/sandbox.js";
import { staticHost, tarOf, zipOf } from "../../support/static-host.js";

async function hosted() {
  const box = new Sandbox();
  const site = box.at("site");
  const host = await staticHost(site);
  const sync = (path: string) => syncAssets([`${host.url}/${path}`], { output: box.path("game"), env: box.env });
  return { site, host, sync, game: box.at("game") };
}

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
  await sync("B2/BuildManifest-W.txt");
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

it("publishes only what each game accepts", async () => {
  const { box, work } = await served();
  for (const folder of ["gt", "my car"]) work.asset(`cars/models/${folder}/a.bin`);
  await work.commit();
  const publish = ["assets", "publish", "-o", "../site", "--base-url", "https://cdn.invalid", "--build-id", "B"];
  for (const format of ["speed-dreams", "unreal"]) {
    expect((await work.fails("lfs", ...publish, "--format", format)).stderr).toContain("my car");
    await work.lfs(...publish, "--format", format, "--exclude", "my car");
  }
  expect(box.text("site/B/BuildManifest-Windows.txt")).toMatch(/\na\.bin\t.*\t\/Windows\/cars\/models\/gt\/a\.bin\n/);
  expect(JSON.parse(box.text("site/assets.json")).cars[0].thumbnail).toBe("https://cdn.invalid/no-thumbnail.png");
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
