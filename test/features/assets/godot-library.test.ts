import { createHash } from "node:crypto";
import * as fs from "node:fs";
import fc from "fast-check";
import { expect, it } from "vitest";
import { versionOfProject } from "../../../src/features/assets/packages/godot/version.js";
import { listLine, listLines } from "../../../src/features/assets/packages/lists.js";
import { parseTitle, titleWithId } from "../../../src/features/assets/packages/request.js";
import * as lfs from "../../../src/index.js";
import { Sandbox } from "../../support/sandbox.js";
import { staticHost, zipOf } from "../../support/static-host.js";
import { ON_UNIX } from "../../support/systems.js";

const PLUGIN = "addons/jump/plugin.cfg";

/** A copy of the Asset Library's API, with two assets a page. */
async function library() {
  const box = new Sandbox();
  const host = await staticHost(box.at("site"));
  const assets = new Map<string, Record<string, string>>();
  host.before = ({ path, query }, response) => {
    const [isApi, id] = /^\/api\/asset(?:\/(\d+))?$/.exec(path) ?? [];
    if (!isApi) return false;
    const godot = query.get("godot_version") ?? "2.1";
    const matches = [...assets.values()].filter(
      ({ title, godot_version: needs }) =>
        title.toLowerCase().includes((query.get("filter") ?? "").toLowerCase()) &&
        (godot === "any" || (needs[0] === godot[0] && needs <= godot)),
    );
    const start = 2 * Number(query.get("page"));
    const reply = id
      ? assets.get(id)
      : { result: matches.slice(start, start + 2), pages: Math.ceil(matches.length / 2) };
    return Boolean(response.writeHead(reply ? 200 : 404).end(JSON.stringify(reply ?? {})));
  };
  const publish = async (id: string, title: string, files: Parameters<typeof zipOf>[0], fields = {}) => {
    const version = `${Number(assets.get(id)?.version ?? 0) + 1}`;
    const wrapped = Object.entries(files).map(([path, text]) => [`repo-${version}/${path}`, text]);
    box.write(`site/${id}-${version}.zip`, await zipOf(Object.fromEntries(wrapped)));
    const about = { author: "a", cost: "MIT", godot_version: "4.2", version_string: `${version}.0` };
    const download = { download_url: `${host.url}/${id}-${version}.zip`, download_hash: "" };
    assets.set(id, { asset_id: id, title, version, ...about, ...download, ...fields });
  };
  const from = `godot+${host.url}/api`;
  const game = box.at("game");
  const options = { from: [from], output: game.dir, env: box.env };
  const install = (title: string, more = {}) => lfs.installPackage(title, { ...options, ...more });
  const downloads = () => host.asked().filter((path) => path.endsWith(".zip"));
  return { box, host, from, game, options, publish, install, downloads };
}

it("installs a list of titles, and prints one that installs the same elsewhere", async () => {
  const { box, from, game, publish, downloads } = await library();
  const titles = ["Jump Pad Extra", "Jump Pad 3D", "Jump Pad", "C# Tools", "C#Kit", "Tileset #2", "2D/3D: Zoë's (v2)"];
  for (const [i, title] of titles.entries()) await publish(`${i + 1}`, title, { [`addons/${i + 1}`]: title });
  box.write("list", `\ufeff# ours\r\njump  pad # why\r\n\r\n${titles.slice(3).join("\r\n")}`);
  await box.lfs("assets", "install", "--file", "list", "--from", from, "-o", "game");
  expect([fs.readdirSync(game.path("addons")).sort(), downloads().length]).toEqual([["3", "4", "5", "6", "7"], 5]);

  box.write("list", await box.lfs("assets", "list", "-o", "game"));
  expect(box.text("list")).toMatch(/#Jump Pad \(id 3\) +# 1.0, by a, MIT, Godot 4.2, 1 file/);
  await box.lfs("assets", "install", "--file", "list", "-o", "other");
  expect([fs.readdirSync(box.path("other/addons")).length, downloads()]).toEqual([5, []]);
  expect(await box.lfs("assets", "clean", "tileset #2", "C#Kit")).toContain("Removed 2 archives");
  await box.lfs("assets", "remove", "--file", "list", "-o", "game");
  expect(game.exists("addons")).toBe(false);
  expect(await box.lfs("assets", "search", "jump", "--from", from)).toMatch(/^Jump Pad Extra.*\n.*\nJump Pad \(id 3\)/);
});

it("takes the asset for the project's Godot, and does not choose between authors", async () => {
  const { game, options, publish, install } = await library();
  for (const [id, godot_version] of ["3.5", "4.0", "4.3"].entries())
    await publish(`${id}`, "Jump Pad", { [PLUGIN]: godot_version }, { godot_version });
  const installed = async (more = {}) => (await install("Jump Pad", more)) && game.text(PLUGIN);
  expect([await installed(), await installed({ godotVersion: "3.6.1" })]).toEqual(["4.3", "3.5"]);
  game.write("project.godot", 'config_version=5\nconfig/features=PackedStringArray("4.2", "Mobile")\n');
  expect([await installed(), (await lfs.listPackages(options)).length]).toEqual(["4.0", 1]);
  await expect(installed({ godotVersion: "3.0" })).rejects.toMatchObject({
    hint: expect.stringContaining("3.5 and 4.0"),
  });

  await publish("1", "Jump Pad", { [PLUGIN]: "too new" }, { godot_version: "4.4" });
  expect([(await lfs.updatePackages(options)).updated, game.text(PLUGIN)]).toEqual([[], "4.0"]);
  await publish("9", "Jump Pad", { [PLUGIN]: "theirs" }, { author: "b", godot_version: "4.5" });
  await expect(installed({ godotVersion: "4.5" })).rejects.toMatchObject({ hint: expect.stringContaining("(id 9)") });
  await install("Jump Pad (id 9)", { godotVersion: "4.5" });
  expect(game.text(PLUGIN)).toBe("theirs");
});

it("names what is in the way, in a dry run too", async () => {
  const { game, publish, install } = await library();
  await publish("1", "Jump Pad", { "docs/a.md": "", LICENSE: "" });
  game.write("docs", "mine");
  game.write("LICENSE/MIT", "mine");
  await expect(install("Jump Pad", { dryRun: true })).rejects.toThrow('"docs" is a file or a link');
  game.remove("docs");
  await expect(install("Jump Pad", { dryRun: true })).rejects.toThrow('"LICENSE" is a folder');
});

it("does not take the Godot of an add-on's demo for the project's", async () => {
  const { publish, install } = await library();
  await publish("1", "Old", { "project.godot": 'config/features=PackedStringArray("4.0")' }, { godot_version: "4.0" });
  await publish("2", "New", { [PLUGIN]: "1" });
  await install("Old");
  expect((await install("New (id\u00a02)")).files).toEqual([PLUGIN]);
});

it("never overwrites or removes what the user wrote, also in a copy of the project", async () => {
  const { box, game, options, publish, install } = await library();
  const files = (text: string, ...paths: string[]) => Object.fromEntries(paths.map((path) => [path, text]));
  await publish("7", "Jump Pad", files("1", PLUGIN, "project.godot", "edited", "reverted", "old/a", "old/edited"));
  box.write("first/project.godot", "mine");
  expect((await install("Jump Pad", { output: box.path("first") })).kept).toEqual(["project.godot"]);
  fs.cpSync(box.path("first"), game.dir, { recursive: true });
  for (const path of ["edited", "reverted", "old/edited", "addons/jump/notes"]) game.write(path, "mine");
  await publish("7", "Jump Pads", files("2", PLUGIN, "project.godot", "edited", "reverted"));

  const rehearsal = await lfs.updatePackages({ ...options, dryRun: true });
  expect([game.text(PLUGIN), game.exists("old/a")]).toEqual(["1", true]);
  expect(await lfs.updatePackages(options)).toEqual(rehearsal);
  expect([game.text(PLUGIN), game.exists("old/a")]).toEqual(["2", false]);
  game.write("reverted", "1");
  expect(await lfs.listPackages(options)).toMatchObject([{ name: "Jump Pads", version: "2.0", changed: ["edited"] }]);

  await expect(lfs.removePackages(["Jump Pads", "Other"], options)).rejects.toThrow('"Other" is not installed');
  const plan = await lfs.removePackages(["Jump Pads"], { ...options, dryRun: true });
  expect(await lfs.removePackages(["Jump Pads"], options)).toEqual(plan);
  expect([game.exists(PLUGIN), game.exists("reverted"), await lfs.listPackages(options)]).toEqual([false, false, []]);
  for (const path of ["project.godot", "edited", "old/edited", "addons/jump/notes"])
    expect(game.text(path)).toBe("mine");
});

it("takes over an add-on that is there already, but not the project's own copy of another file", async () => {
  const { game, options, publish, install } = await library();
  for (const path of [PLUGIN, "icon.svg"]) game.write(path, "1");
  await publish("7", "Jump Pad", { [PLUGIN]: "1", "icon.svg": "1" });
  await install("Jump Pad");
  await install("Jump Pad");
  await lfs.removePackages(["Jump Pad"], options);
  expect([game.exists(PLUGIN), game.exists("icon.svg")]).toEqual([false, true]);
});

it.runIf(ON_UNIX)("links to read-only files, and passes no edit of one on", async () => {
  const { box, options, publish, install } = await library();
  await publish("7", "Jump Pad", { [PLUGIN]: "1", "a.import": "1" });
  const link = (output: string) => install("Jump Pad", { output: box.path(output), link: true });
  const stat = (path: string) => fs.statSync(box.path(path));
  for (const project of ["game", "two"]) await link(project);
  expect([stat(`two/${PLUGIN}`).ino, stat(`two/${PLUGIN}`).mode & 0o222]).toEqual([stat(`game/${PLUGIN}`).ino, 0]);
  expect(stat("two/a.import").nlink).toBe(1);

  fs.chmodSync(box.path("two", PLUGIN), 0o644);
  fs.writeFileSync(box.path("two", PLUGIN), "2");
  await link("three");
  await install("Jump Pad", { output: box.path("four") });
  await lfs.cleanPackageCache({ env: box.env });
  expect(["two", "three", "four"].map((project) => box.text(`${project}/${PLUGIN}`))).toEqual(["2", "1", "1"]);
  expect(box.exists("home/.cache/git-lfs-ts/packages")).toBe(false);

  await publish("7", "Jump Pad", { [PLUGIN]: "3" });
  await lfs.updatePackages({ ...options, output: box.path("three") });
  expect([box.text(`three/${PLUGIN}`), stat(`three/${PLUGIN}`).nlink]).toEqual(["3", 2]);
});

it("keeps the old version of an asset whose download is wrong, and updates the others", async () => {
  const { box, game, options, publish, install } = await library();
  await publish("1", "A", { a: "1" });
  await publish("2", "B", { b: "1" });
  for (const title of ["A", "B"]) await install(title);
  box.write("site/page", "<html>");
  const faults = [
    [{}, { download_hash: createHash("sha256").digest("hex").toUpperCase() }, "but the library says"],
    [{}, { download_url: "../page" }, "is not a ZIP"],
    [{}, { download_url: "../gone.zip" }, "answered HTTP 404"],
    [{}, { download_url: `file://${box.path("site/1-1.zip")}` }, "no HTTP or HTTPS address"],
    [{ out: { link: "../sibling" } }, {}, "is a link"],
  ] as const;
  for (const [files, fields, message] of faults) {
    await publish("1", "A", { a: "2", ...files }, fields);
    await publish("2", "B", { b: message });
    const { failures } = await lfs.updatePackages(options);
    expect([failures[0].error.message, game.text("a"), game.text("b")]).toEqual([
      expect.stringContaining(message),
      "1",
      message,
    ]);
  }
  await expect(install("A", { from: [`${options.from}/v2`] })).rejects.toThrow(
    "does not answer as a Godot asset library",
  );
});

it("records no login, and takes it from the user's sources", async () => {
  const { box, host, from, options, publish, install } = await library();
  const withLogin = from.replace("//", "//me:secret@");
  await publish("7", "Jump Pad", { [PLUGIN]: "1" });
  await install("Jump Pad", { from: [withLogin] });
  expect((await lfs.listPackages(options))[0].source).toBe(from);
  box.write("home/.gpm/sources.list", `${withLogin}/\n`);
  await lfs.updatePackages({ ...options, from: undefined });
  expect(host.requests.at(-1).headers.authorization).toBe(`Basic ${btoa("me:secret")}`);
});

it("lists and removes a package whose receipt has only the stamps of its files", async () => {
  const { game, options } = await library();
  const stampOf = (path: string) => {
    game.write(path, "one");
    const { size, mtimeMs } = fs.statSync(game.path(path));
    return [path, `${size} ${mtimeMs}`];
  };
  game.write(
    ".lfs-assets/package-fonts.json",
    JSON.stringify({ format: 1, files: Object.fromEntries(["a", "b"].map(stampOf)) }),
  );
  game.write("b", "mine");
  expect(await lfs.listPackages(options)).toMatchObject([{ request: "fonts", version: undefined, changed: ["b"] }]);
  expect((await lfs.updatePackages(options)).failures[0].error.hint).toContain("Install it once more");
  expect(await lfs.removePackages(["fonts"], options)).toMatchObject([{ removed: ["a"], kept: ["b"] }]);
});

it("reads back any title that it has listed", () => {
  const titles = fc.string({ unit: fc.constantFrom(...'aé 1#"“@=^/()'), minLength: 1 }).map((text) => text.trim());
  fc.assert(
    fc.property(titles, fc.constantFrom("", "godot+http://host/api#"), (title, source) => {
      const [{ text }] = listLines(Buffer.from(`${listLine(source + titleWithId(title, "7"))}  # 1.0, by "a" # b`));
      expect(parseTitle(text)).toMatchObject({ title, id: "7" });
    }),
    { seed: 1, numRuns: 500 },
  );
});

it.each([
  ['config_version=5\r\n[application]\r\nconfig/features=PackedStringArray("C#", "4.10")', "4.10"],
  ["; config_version=3\nconfig_version=4\n", "3.6"],
  ["", undefined],
])("finds the version of Godot in %j", (text, version) => {
  expect(versionOfProject(text)).toBe(version);
});
