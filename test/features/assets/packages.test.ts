import * as fs from "node:fs";
import { expect, it } from "vitest";
import {
  installPackage,
  listPackages,
  readPackageList,
  removePackages,
  searchPackages,
  updatePackages,
} from "../../../src/index.js";
import { served } from "../../support/sandbox.js";
import { editUnnoticed, savedCopies } from "../../support/saved-copies.js";
import { tarOf, zipOf } from "../../support/static-host.js";
import { ON_UNIX } from "../../support/systems.js";

async function registry() {
  const { box, server, work } = await served();
  await work.lfs("track", "*.tar.gz");
  const release = async (version: string, more: Parameters<typeof tarOf>[0] | Buffer = []) => {
    work.write(
      "fonts/fonts.tar.gz",
      Buffer.isBuffer(more) ? more : tarOf([{ path: "./VERSION", text: version }, ...more]),
    );
    await work.commit();
    await work.git("tag", "--annotate", "--message=release", `fonts/${version}`);
    await work.git("push", "--tags", "origin", "main");
  };
  const from = `file://${box.path("origin.git")}`;
  const args = (more: string[]) => ["lfs", "assets", "install", "--from", from, "--output", "vendor", ...more];
  const vendor = box.at("vendor");
  const install = async (...more: string[]) => (await box.git(...args(more))) && vendor.text("VERSION");
  return {
    box,
    server,
    work,
    from,
    vendor,
    release,
    install,
    installFails: (...more: string[]) => box.fails(...args(more)),
  };
}

it("resolves ranges, refs and bare names, and downloads only the one archive", async () => {
  const { server, release, install, installFails } = await registry();
  for (const version of ["1.2.0", "1.10.0", "2.0.0", "3.0.0-beta"]) await release(version);
  expect([await install("fonts@^1.2"), server.received("GET").length]).toEqual(["1.10.0", 1]);
  expect([await install("fonts>=1"), await install("fonts"), await install("fonts@fonts/1.2.0")]).toEqual([
    "2.0.0",
    "3.0.0-beta",
    "1.2.0",
  ]);
  expect((await installFails("fonts@^9")).stderr).toMatch(/fonts@\^9.*versions there are 3.0.0-beta, 2.0.0/s);
});

it("installs an exact version again offline, until the cache is cleaned", async () => {
  const { box, vendor, release, install, installFails } = await registry();
  await release("1.0.0");
  await install("fonts@^1");
  box.remove("origin.git");
  vendor.remove(".");
  expect(await install("fonts=1.0.0")).toBe("1.0.0");
  expect(await box.lfs("assets", "clean")).toContain("Removed 1 archive");
  expect((await installFails("fonts=1.0.0")).stderr).toContain("cannot read the repository");
});

it("installs a list from the first source that has each package", async () => {
  const { box, from, vendor, release } = await registry();
  await release("1.0.0");
  await box.git("init", "--bare", "empty.git");
  box.write("home/.gpm/sources.list", `\ufeff${box.path("empty.git")}\r\n\r\n${from} #2 mirror\r\n`);
  box.write("list", "# fonts\nfonts@1\n");
  await box.lfs("assets", "install", "--file", "list", "-o", "vendor", "--no-extract");
  expect(fs.readdirSync(vendor.dir)).toEqual(["fonts.tar.gz"]);
  box.write("list", "fonts\nfonts 1.2\n");
  const { stderr } = await box.fails("lfs", "assets", "install", "--file", "list", "-o", "other");
  expect([stderr, box.exists("other")]).toEqual([expect.stringContaining("list, line 2"), false]);
});

it("reads requests as strictly as before there were titles", async () => {
  const { box, vendor, release } = await registry();
  for (const line of ["fonts 1.2", "fonts@^x.y", "fonts=>1.2", "Jump Pad"]) {
    box.write("list", `fonts\n${line}\n`);
    expect(() => readPackageList(box.path("list")), line).toThrow("list, line 2");
  }
  box.write("list", "fonts #2 on the menu\ngodot+http://host/api#Tileset #2 # why\n");
  expect(readPackageList(box.path("list"))).toEqual(["fonts", "godot+http://host/api#Tileset #2"]);
  const options = { output: vendor.dir, env: box.env };
  await expect(installPackage("fonts 1.2", options)).rejects.toMatchObject({ code: "usage" });

  // Git adds the ending, so no folder has this name.
  await release("1.0.0");
  expect(await box.lfs("assets", "install", "origin#fonts@1", "-o", "vendor")).toContain("Installed fonts 1.0.0");
});

it.runIf(ON_UNIX)("removes the old version's files, but nobody's edits", async () => {
  const { vendor, release, install } = await registry();
  await release("1.0.0", [
    { path: "old/a", text: "a" },
    { path: "edited", text: "b" },
  ]);
  await release("2.0.0", [
    { path: "bin/run", text: "#!", mode: 0o755 },
    { path: "bin/v", type: "SymbolicLink", linkpath: "../VERSION" },
  ]);
  await install("fonts=1.0.0");
  vendor.write("edited", "mine");
  await install("fonts=2.0.0");
  expect([vendor.exists("old"), vendor.text("edited"), vendor.text("bin/v")]).toEqual([false, "mine", "2.0.0"]);
  expect(fs.statSync(vendor.path("bin/run")).mode & 0o100).toBe(0o100);
});

it.each([
  ["a path that leads out", [{ path: "../escaped", text: "x" }], "leads outside"],
  ["an absolute link", [{ path: "l", type: "SymbolicLink", linkpath: "/etc" }], "is a link"],
  [
    "a link that climbs through another",
    [
      { path: "a", type: "SymbolicLink", linkpath: "." },
      { path: "b", type: "SymbolicLink", linkpath: "a/.." },
    ],
    "is a link",
  ],
  ["a hard link that leads out", [{ path: "l", type: "Link", linkpath: "../../../../list" }], "is a link"],
  ["a pipe", [{ path: "p", type: "FIFO" }], "device or a pipe"],
  ["too much", [{ path: "bomb", size: 2 ** 32 }], "past the limit"],
  ["a file where the user has a folder", [{ path: "mine", text: "x" }], "is a folder"],
  ["a file that is cut short", [{ path: "cut", size: 90_000 }], "damaged"],
  ["no archive", Buffer.from("just some text"), "damaged"],
])("leaves the old version when the new one holds %s", async (_, entries, message) => {
  const { box, vendor, release, install, installFails } = await registry();
  await release("1.0.0", [{ path: "old", text: "a" }]);
  await release("2.0.0", entries);
  await install("fonts=1.0.0");
  vendor.write("mine/file", "");
  expect((await installFails("fonts=2.0.0")).stderr).toContain(message);
  expect([vendor.text("VERSION"), vendor.text("old"), box.exists("escaped")]).toEqual(["1.0.0", "a", false]);
});

it("turns a folder into a file and a file into a folder, or neither", async () => {
  const { vendor, release, install, installFails } = await registry();
  await release("1.0.0", [{ path: "a" }, { path: "z/deep/old" }]);
  await release("2.0.0", [{ path: "a/new" }, { path: "z", text: "file" }]);
  await install("fonts@1");
  vendor.write("z/mine", "");
  expect((await installFails("fonts@2")).stderr).toContain('"z" is a folder');
  expect([vendor.text("VERSION"), vendor.text("a"), vendor.exists("z/deep/old")]).toEqual(["1.0.0", "", true]);
  vendor.remove("z/mine");
  await install("fonts@2");
  expect([vendor.text("z"), vendor.exists("a/new")]).toEqual(["file", true]);
});

it("tells a loading screen the version, the bytes and the files", async () => {
  const { box, from, vendor, release } = await registry();
  await release("1.0.0");
  const events: unknown[] = [];
  const note = (event: unknown) => events.push(event);
  const options = { from: [from], output: vendor.dir, env: box.env, onCheck: note, onFile: note };
  const { archive } = await installPackage("fonts@^1", options);
  await installPackage("fonts=1.0.0", options);
  const eventsFor = (bytes: number) => [{ name: "fonts", version: "1.0.0", bytes }, { path: "VERSION" }];
  expect(events).toEqual([...eventsFor(archive.size), ...eventsFor(0)]);
});

it.runIf(ON_UNIX)("saves the files that the user wrote or edited, and none of its own", async () => {
  const { vendor, release, install } = await registry();
  const files = (text: string) => ["written", "edited", "untouched", "linked"].map((path) => ({ path, text }));
  await release("1.0.0", [...files("one"), { path: "dropped", text: "one" }]);
  await release("2.0.0", files("two"));
  vendor.write("written", "mine");
  vendor.write("untouched", "one");
  fs.symlinkSync("written", vendor.path("linked"));
  await install("fonts@1");
  for (const path of ["edited", "dropped"]) await editUnnoticed(vendor, path, "ONE");
  await install("fonts@2");
  expect([vendor.text("edited"), vendor.text("dropped")]).toEqual(["two", "ONE"]);
  expect(savedCopies(vendor)).toEqual({ written: "mine", edited: "ONE", linked: "-> written" });
  vendor.remove(".lfs-assets/saved");
  vendor.write("edited", "mine");
  await install("fonts@2", "--force");
  expect([vendor.text("edited"), savedCopies(vendor)]).toEqual(["two", {}]);
});

it("saves an archive that it did not download", async () => {
  const { box, from, vendor, release } = await registry();
  for (const version of ["1.0.0", "2.0.0"]) await release(version);
  vendor.write("fonts.tar.gz", "mine");
  await box.lfs("assets", "install", "fonts@1", "fonts@2", "--from", from, "-o", "vendor", "--no-extract");
  expect(savedCopies(vendor)).toEqual({ "fonts.tar.gz": "mine" });
});

it("goes by a receipt that has no hashes only for files that nothing has touched since", async () => {
  const { vendor, release, install } = await registry();
  await release("2.0.0", [{ path: "edited", text: "two" }]);
  const stampOf = (path: string) => {
    vendor.write(path, "one");
    const { size, mtimeMs } = fs.statSync(vendor.path(path));
    return [path, `${size} ${mtimeMs}`];
  };
  const files = Object.fromEntries(["VERSION", "dropped", "edited", "edited and dropped"].map(stampOf));
  vendor.write(".lfs-assets/package-fonts.json", JSON.stringify({ format: 1, files }));
  await new Promise((done) => setTimeout(done, 20));
  for (const path of ["edited", "edited and dropped"]) await editUnnoticed(vendor, path, "ONE");
  await install("fonts@2");
  expect([vendor.exists("dropped"), vendor.text("edited and dropped")]).toEqual([false, "ONE"]);
  expect(savedCopies(vendor)).toEqual({ edited: "ONE" });
});

it("cleans only its own files out of the cache", async () => {
  const { box, release, install } = await registry();
  await release("1.0.0");
  await install("fonts@1");
  const cache = box.at("home/.cache/git-lfs-ts/packages");
  const mine = ["mine", "objects/mine", "releases/mine.json"];
  for (const path of mine) cache.write(path, "");
  await box.lfs("assets", "clean");
  expect(fs.readdirSync(cache.dir, { recursive: true }).sort()).toEqual([...mine, "objects", "releases"].sort());
});

it("updates within the range that was asked for, and lists a version that installs again", async () => {
  const { box, server, from, vendor, release, install } = await registry();
  const options = { output: vendor.dir, env: box.env };
  await release("1.0.0", [{ path: "edited", text: "one" }]);
  await install("fonts@^1");
  await release("1.1.0", [{ path: "edited", text: "two" }]);
  await release("2.0.0");
  box.write("list", await box.lfs("assets", "list", "-o", "vendor"));
  vendor.write("edited", "mine");
  expect(await updatePackages(options)).toMatchObject({ updated: [{ version: "1.1.0", kept: ["edited"] }] });
  expect([vendor.text("VERSION"), vendor.text("edited")]).toEqual(["1.1.0", "mine"]);
  await box.lfs("assets", "install", "--file", "list", "-o", "other");
  expect(box.text("other/VERSION")).toBe("1.0.0");

  await box.lfs("assets", "clean", "fonts");
  server.requests.length = 0;
  expect([(await updatePackages(options)).unchanged, server.requests]).toEqual([
    [{ name: "fonts", version: "1.1.0" }],
    [],
  ]);
  expect(await searchPackages("ONT", { ...options, from: [from] })).toMatchObject([{ request: "fonts@^2.0.0" }]);
});

it("follows a branch with a ZIP, and leaves a file that another package has too", async () => {
  const { box, work, from, vendor, release, install } = await registry();
  const options = { output: vendor.dir, env: box.env };
  await work.lfs("track", "*.zip");
  work.write("icons/icons.zip", await zipOf({ "icons/a": "one", LICENSE: "MIT" }));
  await release("1.0.0", [{ path: "LICENSE", text: "MIT" }]);
  await install("fonts@1", "icons");
  work.write("icons/icons.zip", await zipOf({ "icons/b": "two", LICENSE: "MIT" }));
  await release("2.0.0");
  expect((await updatePackages(options)).updated).toMatchObject([{ name: "icons", removed: ["icons/a"] }]);
  expect((await listPackages(options)).map(({ request }) => request)).toEqual([`${from}#fonts=1.0.0`, `${from}#icons`]);
  await removePackages(["icons"], options);
  expect(fs.readdirSync(vendor.dir).sort()).toEqual([".lfs-assets", "LICENSE", "VERSION"]);
  await removePackages(["fonts"], options);
  expect(fs.readdirSync(vendor.dir)).toEqual([".lfs-assets"]);
});
