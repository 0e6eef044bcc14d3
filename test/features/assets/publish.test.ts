import * as fs from "node:fs";
import { expect, it } from "vitest";
import { S3Server } from "../../support/s3-server.js";
import { oidOf, served } from "../../support/sandbox.js";
import { savedCopies } from "../../support/saved-copies.js";
import { sha1Of, staticHost } from "../../support/static-host.js";

async function publishing(files: Record<string, string>) {
  const { box, server, work } = await served();
  for (const [path, content] of Object.entries(files)) work.write(path, content);
  await work.commit();
  const site = box.at("site");
  const host = await staticHost(site);
  const args = ["assets", "publish", "--output", site.dir, "--base-url", host.url];
  const sync = (manifest: string, ...more: string[]) =>
    box.lfs("assets", "sync", `${host.url}/${manifest}`, "-o", "game", ...more);
  return { box, server, work, site, args, sync, game: box.at("game") };
}

it("publishes the LFS files of a ref, and copies only what has changed", async () => {
  const { work, site, args, sync, game } = await publishing({
    "a.bin": "one",
    "d/b #%.bin": "two",
    "no.bin": "x",
    "code.txt": "",
  });
  await work.lfs(...args, "--exclude", "no.bin");
  expect(fs.readdirSync(site.dir)).toEqual(["a.bin", "d", "manifest.json"]);
  work.write("a.bin", "ONE");
  await work.commit();
  const { copied, unchanged } = JSON.parse(await work.lfs(...args, "-X", "no.bin", "--json"));
  expect([copied.map(({ path }) => path), unchanged]).toEqual([["a.bin"], 1]);
  await sync("manifest.json");
  expect([game.text("a.bin"), game.text("d/b #%.bin")]).toEqual(["ONE", "two"]);
  await work.lfs(...args, "HEAD~1");
  expect(site.text("a.bin")).toBe("one");
});

it("downloads what is not here, and writes no manifest if it cannot", async () => {
  const { box, server, work, site, args } = await publishing({ "a.bin": "one" });
  await work.git("push", "origin", "main");
  const copy = await box.clone("copy", { lazy: true });
  const objects = [...server.objects];
  server.objects.clear();
  expect((await copy.fails("lfs", ...args)).stderr).toContain("a.bin");
  expect(site.exists("manifest.json")).toBe(false);
  for (const [oid, content] of objects) server.objects.set(oid, content);
  await copy.lfs(...args);
  expect(site.text("a.bin")).toBe("one");
});

it("writes an Unreal build", async () => {
  const { work, site, args, sync, game } = await publishing({ "pakchunk7-W.bin": "seven", "other.bin": "rest" });
  expect((await work.fails("lfs", ...args, "--format", "unreal")).stderr).toContain("--build-id");
  await work.lfs(...args, "--format", "unreal", "--build-id", "B1", "--platform", "Linux");
  expect(site.text("B1/BuildManifest-Linux.txt")).toContain(
    `pakchunk7-W.bin\t5\tSHA1:${sha1Of("seven").toUpperCase()}\t7\t/Linux/pakchunk7-W.bin\n`,
  );
  await sync("B1/BuildManifest-Linux.txt", "--chunk", "7");
  expect([game.text("pakchunk7-W.bin"), game.exists("other.bin")]).toEqual(["seven", false]);
});

it("zips each Speed Dreams folder reproducibly, and raises its revision when it changes", async () => {
  const files = {
    "data/tracks/road/ring/mesh.bin": "mesh",
    "data/tracks/road/ring/ring.xml": "xml",
    "cars/models/gt/car.bin": "car",
  };
  const { work, site, args, sync, game } = await publishing(files);
  await work.lfs(...args, "--format", "speed-dreams");
  const first = site.text("assets.json");
  site.remove(".");
  await work.with({ TZ: "Pacific/Auckland" }).lfs(...args, "--format", "speed-dreams");
  expect(site.text("assets.json")).toBe(first);
  await sync("assets.json");
  work.write("data/tracks/road/ring/ring.xml", "new");
  await work.git("commit", "--all", "--amend", "--no-edit");
  await work.lfs(...args, "--format", "speed-dreams");
  expect(await sync("assets.json")).toContain("Installed 1 asset ");
  const paths = [
    "tracks/road/ring/ring.xml",
    "tracks/road/ring/mesh.bin",
    "tracks/road/ring/.revision",
    "cars/models/gt/.revision",
  ];
  expect(paths.map((path) => game.text(path))).toEqual(["new", "mesh", "2", "1"]);
});

it("uploads to a bucket what it lacks, and the manifest last", async () => {
  const { work } = await publishing({ "a.bin": "same", "d/b c.bin": "same" });
  const s3 = await S3Server.start();
  const publish = async () => {
    await work
      .with(s3.env)
      .lfs("assets", "publish", "-o", "s3://assets/game", "--base-url", "https://cdn.invalid/game");
    return s3.requests.splice(0).flatMap(({ method, key }) => (method === "PUT" ? key : []));
  };
  expect((await publish()).slice(2)).toEqual(["game/manifest.json"]);
  expect(String(s3.objects.get("game/d/b c.bin"))).toBe("same");
  work.write("a.bin", "SAME");
  await work.commit();
  expect([await publish(), await publish()]).toEqual([["game/a.bin", "game/manifest.json"], []]);
});

it("saves the files in a site that it did not publish, unless it is forced", async () => {
  const { work, site, args } = await publishing({ "a.bin": "one", "b.bin": "two" });
  site.write("a.bin", "mine");
  site.write("manifest.json", '{"name": "my web app"}');
  await work.lfs(...args);
  expect(savedCopies(site)).toEqual({ "a.bin": "mine", "manifest.json": '{"name": "my web app"}' });
  site.remove(".lfs-assets");
  site.write("b.bin", "edited");
  await work.lfs(...args, "--force");
  expect([site.text("b.bin"), savedCopies(site)]).toEqual(["two", {}]);
});

it.each([
  ["godot", "manifest.json"],
  ["speed-dreams", "assets.json"],
  ["unreal", "B/BuildManifest-Windows.txt"],
])("knows the files that another machine published by their %s manifest", async (format, manifest) => {
  const { box, work, site, args } = await publishing({ "cars/models/gt/a.bin": "one" });
  const publish = async (content: string) => {
    work.write("cars/models/gt/a.bin", content);
    await work.commit();
    await work.lfs(...args, "--format", format, "--build-id", "B");
  };
  await publish("two");
  await publish("three");
  expect(savedCopies(site)).toEqual({});
  box.remove("home/.cache");
  await publish("four");
  expect(savedCopies(site)).toEqual({});

  // An edit of an address, a licence or a chunk id, which keeps the layout.
  const edited = site.text(manifest).replace(/a\.bin(?=",\s*"path)|unspecified|(?<=\t)0(?=\t)/, "7");
  site.write(manifest, edited);
  box.remove("home/.cache");
  await publish("five");
  expect(savedCopies(site)).toEqual({ [manifest]: edited });
});

it("takes no manifest that someone else wrote for its own record", async () => {
  const { work, site, args } = await publishing({ "a.bin": "one" });
  site.write("manifest.json", JSON.stringify([{ url: "a.bin", hash: oidOf(site.write("a.bin", "mine")) }]));
  await work.lfs(...args);
  expect(savedCopies(site)["a.bin"]).toBe("mine");
});

it("saves an object in a bucket that it did not upload", async () => {
  const { work } = await publishing({ "a b.bin": "one" });
  const s3 = await S3Server.start();
  s3.objects.set("game/a b.bin", Buffer.from("mine"));
  await work.with(s3.env).lfs("assets", "publish", "-o", "s3://assets/game", "--base-url", "https://cdn.invalid/game");
  const saved = [...s3.objects].filter(([key]) => key.startsWith("game/.lfs-assets/saved/"));
  expect([String(s3.objects.get("game/a b.bin")), saved.map(([, bytes]) => String(bytes))]).toEqual(["one", ["mine"]]);
});
