import * as fs from "node:fs";
import { resolve } from "node:path";
import { describe, expect, it } from "vitest";
import { checkAssets, syncAssets } from "../../../src/index.js";
import { ON_EXECUTABLE, oidOf, Sandbox } from "../../support/sandbox.js";
import { sha1Of, staticHost, zipOf } from "../../support/static-host.js";
import { ON_LINUX, ON_UNIX } from "../../support/systems.js";

async function hosted() {
  const box = new Sandbox();
  const [site, game] = [box.at("site"), box.at("game")];
  const host = await staticHost(site);
  const entry = (path: string, content: Buffer | string) => {
    site.write(path, content);
    return { url: `${host.url}/${encodeURI(path)}`, path, size: content.length, hash: oidOf(content) };
  };
  const list = (value: unknown, name = "list.json") => box.write(name, JSON.stringify(value));
  const args = (more: string[]) => ["lfs", "assets", "sync", "list.json", "--output", "game", ...more];
  const sync = (...more: string[]) => box.git(...args(more));
  const syncFails = (...more: string[]) => box.fails(...args(more));
  return { box, site, game, host, entry, list, sync, syncFails };
}

describe("files", () => {
  it("fetches each content once, and then only what is wrong", async () => {
    const { box, game, host, entry, list, sync, syncFails } = await hosted();
    const first = entry("d/a b.bin", "first");
    list([first, { ...first, path: "twin" }, entry("c", "other"), entry("empty", "")]);
    expect(await syncFails("--check")).toMatchObject({ code: 1, stdout: "4 files needed, 15 bytes\n" });
    expect(game.exists(".")).toBe(false);
    await sync();
    expect(host.asked().sort()).toEqual(["/c", "/d/a b.bin", "/empty"]);
    expect(["d/a b.bin", "twin", "empty"].map((path) => game.text(path))).toEqual(["first", "first", ""]);

    const { mtime } = fs.statSync(game.path("c"));
    game.write("c", "OTHER");
    fs.utimesSync(game.path("c"), mtime, mtime);
    game.remove("empty");
    expect(await box.lfs("assets", "list", "list.json", "-o", "game")).toBe(
      "installed d/a b.bin\ninstalled twin\noutdated  c\nabsent    empty",
    );
    await sync("--only", "c");
    expect([host.asked(), game.text("c")]).toEqual([["/c"], "other"]);
    expect((await syncFails("--only", "nothing")).stderr).toContain('no entry is named "nothing"');
  });

  it("goes by the size where there is no hash, and fetches again where there is neither", async () => {
    const { host, entry, list, sync } = await hosted();
    list([{ url: entry("sized", "12345").url, size: 5 }, { url: entry("bare", "x").url }]);
    await sync();
    host.asked();
    await sync();
    expect(host.asked()).toEqual(["/bare"]);
  });

  it("keeps the old version when the new one is wrong, and installs the rest", async () => {
    const { site, game, entry, list, syncFails } = await hosted();
    list([entry("a", "new"), entry("b", "fine"), entry("long", "abc")]);
    site.write("a", "bad");
    site.write("long", "abcdef");
    game.write("a", "old version");
    expect((await syncFails()).stderr).toMatch(/^a .*sha256 is .* but the manifest says/m);
    expect([game.text("a"), game.text("b"), game.exists("long")]).toEqual(["old version", "fine", false]);
  });

  it("fails only the entry whose place is taken, and not those with the same content", async () => {
    const { game, entry, list, syncFails } = await hosted();
    list(["a", "b", "c", "d"].map((path) => entry(path, "same")));
    for (const path of ["b/mine", "d/mine"]) game.write(path, "");
    expect((await syncFails()).stderr).toMatch(/"b" is a folder.*"d" is a folder.*2 assets could not/s);
    expect([game.text("a"), game.text("c"), game.exists("b/mine")]).toEqual(["same", "same", true]);
  });

  it("takes a size of 0 beside a hash as unknown, and explains Godot's own paths", async () => {
    const { game, entry, list, sync, syncFails } = await hosted();
    list([{ ...entry("a", "first"), size: 0 }]);
    await sync();
    expect(game.text("a")).toBe("first");
    list([{ ...entry("a", "first"), path: "user://a" }]);
    expect((await syncFails()).stderr).toContain("without user://");
  });

  it.runIf(ON_LINUX)("speaks of assets on a terminal", async () => {
    const { box, entry, list } = await hosted();
    list([entry("a", "first")]);
    const shown = await box.succeeds(["script", "-qec", "git lfs assets sync list.json -o game", "/dev/null"]);
    expect(shown).toContain("Downloading assets: 100%");
  });

  it.each([true, false])("resumes a cut download (size stated: %s)", async (stated) => {
    const { game, host, entry, list, sync } = await hosted();
    const content = Buffer.alloc(2 << 20, "abcdefg");
    list([{ ...entry("big", content), ...(!stated && { size: undefined }) }]);
    host.before = ({ headers }, response) => {
      if (headers.range) return false;
      response
        .writeHead(200, { "content-length": content.length })
        .write(content.subarray(0, 1 << 20), () => response.destroy());
      return true;
    };
    await sync();
    expect(host.requests.at(-1).headers.range).toMatch(/^bytes=[1-9]/);
    expect(game.oid("big")).toBe(oidOf(content));
  });

  it("tries the mirrors for the manifest and for each file", async () => {
    const { box, site, game, host, entry } = await hosted();
    const mirror = await staticHost(site);
    site.write("m.json", JSON.stringify([entry("d/a", "first")]));
    host.before = (_, response) => Boolean(response.writeHead(503).end());
    await box.lfs(
      "assets",
      "sync",
      `${host.url}/m.json`,
      "-o",
      "game",
      "--mirror",
      `${mirror.url}/none`,
      "--mirror",
      mirror.url,
    );
    expect(game.text("d/a")).toBe("first");
  });

  it("starts again when the host's file has changed between the two halves", async () => {
    const { game, host, entry, list, sync } = await hosted();
    const content = Buffer.alloc(1 << 20, "abcdefg");
    list([entry("big", content)]);
    host.before = (_, response) => {
      if (host.requests.length > 1) return false;
      response
        .writeHead(200, { "content-length": content.length })
        .write(Buffer.alloc(1 << 19), () => response.destroy());
      return true;
    };
    await sync();
    expect(game.oid("big")).toBe(oidOf(content));
  });

  it("finds the files of local manifests in every format on a mirror", async () => {
    const { box, site, game, host, entry, list, sync } = await hosted();
    const gone = await staticHost(box.at("nothing"));
    const moved = (each: { url: string }) => ({ ...each, url: each.url.replace(host.url, gone.url) });
    list([moved(entry("d/a", "first"))]);
    list(
      { cars: [{ ...moved(entry("z/gt.zip", await zipOf({ "gt/x": "car" }))), directory: "gt", revision: 1 }] },
      "cars.json",
    );
    site.write("B/W/1.pak", "one");
    box.write("build.txt", "$NUM_ENTRIES = 1\n$BUILD_ID = B\n1.pak\t3\tv1\t1\t/W/1.pak");
    await sync("cars.json", "build.txt", "--mirror", host.url);
    expect(["d/a", "cars/models/gt/x", "1.pak"].map((path) => game.text(path))).toEqual(["first", "car", "one"]);
  });

  it("keeps within --jobs", async () => {
    const { host, entry, list, sync } = await hosted();
    list(Array.from({ length: 8 }, (_, i) => entry(`f${i}`, `content ${i}`)));
    let [now, most] = [0, 0];
    host.before = async () => {
      most = Math.max(most, ++now);
      await new Promise((done) => setTimeout(done, 30));
      now--;
    };
    await sync("--jobs", "2");
    expect([most <= 2, host.asked().length]).toEqual([true, 8]);
  });

  it.runIf(ON_UNIX)("writes through no link, and copies no local file for a manifest on a host", async () => {
    const { box, site, game, host, entry, list, syncFails } = await hosted();
    box.write("outside/secret", "mine");
    game.write("keep", "");
    fs.symlinkSync("../outside", game.path("d"));
    fs.symlinkSync("../outside/secret", game.path("f"));
    list([entry("d/secret", "theirs"), entry("f", "also theirs")]);
    expect((await syncFails()).stderr).toContain("d/secret");
    expect([box.text("outside/secret"), game.text("f")]).toEqual(["mine", "also theirs"]);
    site.write("m.json", JSON.stringify([{ url: `file://${box.path("outside/secret")}` }]));
    expect((await box.fails("lfs", "assets", "sync", `${host.url}/m.json`, "-o", "game")).stderr).toContain(
      "is not HTTP",
    );
  });

  it("refuses a manifest that does not end", async () => {
    const { box, host } = await hosted();
    host.before = (_, response) => Boolean(response.end(Buffer.alloc(65 << 20, " ")));
    expect((await box.fails("lfs", "assets", "sync", `${host.url}/m`, "-o", "game")).stderr).toContain(
      "longer than the limit",
    );
  });
});

it("follows an Unreal manifest's labels, hashes and chunks", async () => {
  const { box, site, game, host } = await hosted();
  const publish = (label: string, first: string) => {
    site.write("B/W/1.pak", first);
    site.write("B/W/2.pak", "two");
    const rows = [`1.pak\t3\t${label}\t1\t/W/1.pak`, `2.pak\t3\tSHA1:${sha1Of("two").toUpperCase()}\t2\t/W/2.pak`];
    site.write("B/BuildManifest-W.txt", `$NUM_ENTRIES = 2\n$BUILD_ID = B\n${rows.join("\n")}`);
  };
  const sync = async (...more: string[]) => {
    await box.lfs("assets", "sync", `${host.url}/B/BuildManifest-W.txt`, "-o", "game", ...more);
    return host.asked().slice(1);
  };
  publish("v1", "one");
  expect([await sync("--chunk", "2"), await sync(), await sync()]).toEqual([["/B/W/2.pak"], ["/B/W/1.pak"], []]);
  publish("v2", "ONE");
  expect([await sync(), game.text("1.pak")]).toEqual([["/B/W/1.pak"], "ONE"]);
});

describe("Speed Dreams", () => {
  async function withZips() {
    const t = await hosted();
    const zipped = async (
      directory: string,
      revision: string,
      files: Parameters<typeof zipOf>[0],
      category = "road",
    ) => {
      const { url, size, hash } = t.entry(`${directory}${revision}.zip`, await zipOf(files));
      return { name: directory, category, url, hashtype: "sha256", hash, size: String(size), directory, revision };
    };
    return { ...t, zipped };
  }

  it("replaces whole folders, and gives a driver a number that it keeps", async () => {
    const { game, host, list, sync, zipped } = await withZips();
    game.write("drivers/simplix/0/own", "");
    game.write("cars/models/gt/stale", "");
    const cars = [await zipped("gt", "1", { "gt/car.xml": "car", "beside.txt": "" })];
    list({ cars, drivers: [await zipped("ace", "1", { "ace/d.xml": "one" }, "simplix")] });
    await sync();
    expect(fs.readdirSync(game.path("cars/models/gt"))).toEqual([".revision", "car.xml"]);
    list({ cars, drivers: [await zipped("ace", "2", { "ace/d.xml": "two" }, "simplix")] });
    host.asked();
    await sync();
    expect(host.asked()).toEqual(["/ace2.zip"]);
    expect([fs.readdirSync(game.path("drivers/simplix")), game.text("drivers/simplix/1/d.xml")]).toEqual([
      ["0", "1"],
      "two",
    ]);
  });

  it.each([
    [{ "ring/../../../../escaped": "x" }, "leads outside"],
    [{ "ring/out": { link: "../.." } }, "is a link"],
    [{ "ring/here": { link: "." }, "ring/here/x": "x" }, "behind a link"],
    [{ "other/x": "x" }, 'no folder "ring"'],
  ])("leaves the old version when a ZIP holds %j", async (files, message) => {
    const { game, list, syncFails, zipped } = await withZips();
    game.write("tracks/road/ring/old", "");
    list({ tracks: [await zipped("ring", "2", files)] });
    expect((await syncFails()).stderr).toContain(message);
    expect(fs.readdirSync(game.dir, { recursive: true })).toHaveLength(4);
    expect(game.exists("tracks/road/ring/old")).toBe(true);
  });

  it("reads names in code page 437, and refuses a wrong checksum or a password", async () => {
    const { game, entry, list, sync, syncFails } = await hosted();
    const publish = async (revision: number, edit: (zip: Buffer, flagsAt: number) => void) => {
      const zip = await zipOf({ "gt/cafX": "payload" });
      edit(zip, zip.indexOf("PK\x01\x02") + 8);
      list({ cars: [{ ...entry("gt.zip", zip), directory: "gt", revision }] });
    };
    await publish(1, (zip, flagsAt) => {
      zip.writeUInt16LE(0, flagsAt);
      zip[zip.lastIndexOf("cafX") + 3] = 0x82;
    });
    await sync();
    await publish(2, (zip) => zip.write("PAYLOAD", zip.indexOf("payload")));
    expect((await syncFails()).stderr).toContain('the checksum of "gt/cafX" is wrong');
    await publish(3, (zip, flagsAt) => {
      zip.writeUInt16LE(1, flagsAt);
      zip.writeUInt16LE(8, flagsAt + 2);
    });
    expect((await syncFails()).stderr).toContain("needs a password");
    expect(game.text("cars/models/gt/café")).toBe("payload");
  });

  it("puts back a folder that a killed run had moved away", async () => {
    const { game, list, sync } = await withZips();
    game.write(".lfs-assets/swaps/dead/old/car.xml", "old");
    game.write(".lfs-assets/swaps/dead/path", "cars/models/gt");
    list({ cars: [] });
    await sync();
    expect(game.text("cars/models/gt/car.xml")).toBe("old");
  });
});

describe("the library", () => {
  it("runs groups in order, with events, on a machine without Git", async () => {
    const { box, game, entry, list } = await hosted();
    list([entry("a", "first")], "1.json");
    list([entry("b", "second")], "2.json");
    const groups = [box.path("1.json"), { manifest: box.path("2.json"), subfolder: "audio/sfx" }];
    const events: unknown[] = [];
    const options = { output: game.dir, env: { PATH: "", HOME: box.env.HOME } };
    await syncAssets(groups, {
      ...options,
      onCheck: ({ files, bytes }) => events.push([files, bytes]),
      onGroup: ({ group }) => events.push(group),
      onFile: ({ path }) => events.push(path),
    });
    expect(events).toEqual([[2, 11], 0, "a", 1, "audio/sfx/b"]);
    expect((await checkAssets(groups, options)).files).toBe(0);
    await box.lfs("assets", "sync", "1.json", "2.json#audio/sfx", "-o", "game", "--check");
  });

  it("rejects with the signal's reason", async () => {
    const { box, game, host, entry, list } = await hosted();
    list([entry("a", "first")]);
    const stop = new AbortController();
    host.before = () => stop.abort("quit") ?? true;
    await expect(
      syncAssets([box.path("list.json")], { output: game.dir, env: box.env, signal: stop.signal }),
    ).rejects.toBe("quit");
    expect(game.exists("a")).toBe(false);
  });

  it.skipIf(ON_EXECUTABLE)("runs the example of docs/assets.md", async () => {
    const { box, site, game, host, entry } = await hosted();
    const root = resolve(import.meta.dirname, "../../..");
    site.write("manifest.json", JSON.stringify([entry("music.ogg", "notes")]));
    box.write("example.mjs", /```js\n(.*?)```/s.exec(fs.readFileSync(`${root}/docs/assets.md`, "utf8"))[1]);
    fs.mkdirSync(box.path("node_modules"));
    fs.symlinkSync(root, box.path("node_modules/git-lfs-ts"));
    const printed = await box.succeeds(["node", "example.mjs", `${host.url}/manifest.json`]);
    expect(printed).toMatch(/1 files, 5 bytes.*100%.*Ready/s);
    expect(game.text("music.ogg")).toBe("notes");
  });
});
