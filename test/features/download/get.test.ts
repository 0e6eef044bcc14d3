import * as fs from "node:fs";
import { expect, it } from "vitest";
import { served } from "../../support/sandbox.js";
import { editUnnoticed, savedCopies } from "../../support/saved-copies.js";
import { staticHost } from "../../support/static-host.js";
import { ON_UNIX } from "../../support/systems.js";

async function published(...initFlags: string[]) {
  const { box, server } = await served();
  box.remove("work");
  box.remove("origin.git");
  const work = await box.repository(...initFlags);
  const files = {
    "a.bin": "first",
    "d/a.bin": "second",
    "d/twin.bin": "second",
    "d/notes.txt": "plain",
    "d/empty": "",
  };
  for (const [path, content] of Object.entries(files)) work.write(path, content);
  fs.chmodSync(work.path("a.bin"), 0o755);
  await work.commit();
  await work.git("push", "origin", "main");
  const url = `file://${box.path("origin.git")}`;
  return {
    box,
    server,
    work,
    url,
    out: box.at("out"),
    get: (...args: string[]) => box.lfs("get", url, "--output", "out", ...args),
  };
}

it.runIf(ON_UNIX)("downloads only what is asked for, once, and leaves nothing else", async () => {
  const { server, out, get } = await published();
  await get("d");
  expect(fs.readdirSync(out.dir, { recursive: true }).sort()).toEqual([
    "d",
    "d/a.bin",
    "d/empty",
    "d/notes.txt",
    "d/twin.bin",
  ]);
  expect([out.text("d/twin.bin"), out.text("d/notes.txt"), server.received("GET").length]).toEqual([
    "second",
    "plain",
    1,
  ]);
  out.write("a.bin", "wrong");
  const { written } = JSON.parse(await get("*.bin", "--json"));
  expect([written.map(({ path }) => path), out.text("a.bin"), server.received("GET").length]).toEqual([
    ["a.bin"],
    "first",
    2,
  ]);
  expect(fs.statSync(out.path("a.bin")).mode & 0o100).toBe(0o100);
});

it("takes a branch, a tag or an abbreviated commit, in a SHA-256 repository too", async () => {
  const { work, out, get } = await published("--object-format=sha256");
  const first = await work.git("rev-parse", "--short", "HEAD");
  work.write("a.bin", "newer");
  await work.commit();
  await work.git("tag", "-am", "tag", "v2");
  await work.git("push", "origin", "v2", "HEAD:beta");
  const contents = [];
  for (const ref of ["v2", first, "beta"]) contents.push((await get("a.bin", "--ref", ref)) && out.text("a.bin"));
  expect([contents, out.exists("d")]).toEqual([["newer", "first", "newer"], false]);
});

it("fetches no other blobs from a server that can filter, and follows .lfsconfig", async () => {
  const { box, server, work, url, out } = await published();
  work.asset("large.raw", 500_000);
  work.write(".lfsconfig", `[lfs]\nurl = ${server.url}\n`);
  await work.commit();
  await work.git("push", "origin", "main");
  await box.git("config", "--global", "--unset", "lfs.url");
  await box.at("origin.git").git("config", "uploadpack.allowFilter", "true");
  await box.with({ GIT_TRACE_PACKFILE: box.path("packs") }).lfs("get", url, "d/a.bin", "-o", "out");
  expect([out.text("d/a.bin"), box.read("packs").length < 5000]).toEqual(["second", true]);
});

it("names what it cannot find", async () => {
  const { box, server, url, out } = await published();
  const failure = async (...args: string[]) => (await box.fails("lfs", "get", "-o", "out", ...args)).stderr;
  expect(await failure(url, "nothing")).toContain('no file matches "nothing"');
  expect(await failure(url, "--ref", "gone")).toContain('has no branch, tag or commit "gone"');
  expect(await failure("nowhere")).toContain("cannot read the repository");
  server.objects.clear();
  expect(await failure(url, "a.bin")).toMatch(/a\.bin.*does not exist/);
  expect(fs.readdirSync(out.dir)).toEqual([]);
});

it("reads from a dumb HTTP server, by name and by abbreviated id", async () => {
  const { box, work, out } = await published();
  await box.at("origin.git").git("update-server-info");
  const host = await staticHost(box.at("origin.git"));
  // Should Git ask without end, this stops it.
  host.before = (_, response) => host.requests.length > 100 && Boolean(response.writeHead(500).end());
  await box.lfs("get", host.url, "a.bin", "-o", "out");
  await box.lfs("get", host.url, "d/notes.txt", "-o", "out", "--ref", await work.git("rev-parse", "--short", "HEAD"));
  expect([out.text("a.bin"), out.text("d/notes.txt")]).toEqual(["first", "plain"]);
});

it.runIf(ON_UNIX)("makes a file executable whose content is right already", async () => {
  const { out, get } = await published();
  out.write("a.bin", "first");
  await get("a.bin");
  expect(fs.statSync(out.path("a.bin")).mode & 0o100).toBe(0o100);
});

it("leaves no vanished repository in a shared store, where it would stop every prune", async () => {
  const { box, work, out } = await published();
  await box.git("config", "--global", "--unset", "lfs.url");
  await box.git("-c", `lfs.storage=${box.path("store")}`, "lfs", "get", work.dir, "a.bin", "-o", "out");
  expect([out.text("a.bin"), box.exists("store/objects"), box.exists("store/repositories")]).toEqual([
    "first",
    true,
    false,
  ]);
});

it.runIf(ON_UNIX)("saves a file that differs and says where, unless it is forced", async () => {
  const { box, url, out, get } = await published();
  out.write("a.bin", "mine");
  out.write("d/notes.txt", "my notes");
  fs.symlinkSync("notes.txt", out.path("d/empty"));
  const { code, stderr } = await box.run(["git", "lfs", "get", url, "-o", "out"]);
  expect([code, out.text("a.bin"), out.text("d/notes.txt")]).toEqual([0, "first", "plain"]);
  expect(savedCopies(out)).toEqual({ "a.bin": "mine", "d/notes.txt": "my notes", "d/empty": "-> notes.txt" });
  expect(stderr).toContain(out.path(".lfs-assets/saved"));
  out.remove(".lfs-assets");
  out.write("a.bin", "mine");
  await get("--force");
  expect([out.text("a.bin"), out.exists(".lfs-assets")]).toEqual(["first", false]);
});

it("updates its own files without a copy, and sees an edit that keeps the size and the time", async () => {
  const { work, out, get } = await published();
  out.write("d/notes.txt", "plain");
  await get();
  await editUnnoticed(out, "d/a.bin", "SECOND");
  for (const path of ["a.bin", "d/a.bin", "d/notes.txt"]) work.write(path, "newer");
  await work.commit();
  await work.git("push", "origin", "main");
  await get();
  expect([out.text("a.bin"), savedCopies(out)]).toEqual(["newer", { "d/a.bin": "SECOND" }]);
});

it("replaces neither a folder nor a file whose copy cannot be saved", async () => {
  const { box, url, out } = await published();
  out.write("a.bin/mine", "inside");
  out.write("d/a.bin", "mine");
  out.write(".lfs-assets/saved", "in the way");
  expect((await box.fails("lfs", "get", url, "-o", "out")).stderr).toContain('"a.bin" is a folder');
  expect([out.text("a.bin/mine"), out.text("d/a.bin")]).toEqual(["inside", "mine"]);
});
