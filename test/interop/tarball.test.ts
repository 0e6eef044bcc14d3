import { execFile } from "node:child_process";
import { cpSync, existsSync, mkdtempSync, rmSync, symlinkSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, relative, resolve } from "node:path";
import { promisify } from "node:util";
import { afterAll, beforeAll, expect, it } from "vitest";
import { oidOf, pointerOf, Sandbox, served } from "../support/sandbox.js";
import { using } from "./support/clients.js";

const CHECKOUT = resolve(import.meta.dirname, "../..");
const NOT_SOURCE = [".cache", ".git", "dist", "node_modules", "release"];

const CONSUMER = `
import { openRepository, parsePointer, type Progress, pull } from "git-lfs-ts";
import { readFileSync } from "node:fs";

const { size } = parsePointer(readFileSync("copy/a.bin"));
let last: Progress | undefined;
const { written } = await pull(await openRepository("copy"), { onProgress: (progress) => { last = progress; } });
console.log(JSON.stringify({ size, written, bytes: last?.bytes }));

// @ts-expect-error: this would pass if the declarations had decayed to any.
size satisfies string;
`;

const scratch = mkdtempSync(join(tmpdir(), "lfs-package-"));
const prefix = join(scratch, "prefix");
const installed = join(prefix, "lib/node_modules/git-lfs-ts");

/** Runs in the user's own environment, which knows how to reach the registry. */
const npm = (cwd: string, ...args: string[]) => promisify(execFile)("npm", args, { cwd });

// Packing builds, so it happens in a copy, away from the program that other tests are running.
beforeAll(async () => {
  const source = join(scratch, "source");
  cpSync(CHECKOUT, source, { recursive: true, filter: (path) => !NOT_SOURCE.includes(relative(CHECKOUT, path)) });
  symlinkSync(join(CHECKOUT, "node_modules"), join(source, "node_modules"));
  const tarball = join(source, (await npm(source, "pack", "--silent")).stdout.trim());
  await npm(scratch, "install", "--global", "--prefix", prefix, "--prefer-offline", "--no-audit", tarball);
  rmSync(source, { recursive: true });
});
afterAll(() => rmSync(scratch, { recursive: true, force: true }));

it.each(["HTTP", "file://"])("the installed program tracks, commits, pushes and clones over %s", async (transport) => {
  const sandbox = new Sandbox({ installed: false });
  if (transport === "HTTP") await sandbox.serve();
  const box = using(join(prefix, "bin"), sandbox);
  expect(await box.sh("command -v git-lfs")).toBe(join(prefix, "bin/git-lfs"));
  await box.sh("git lfs install; git init --bare origin.git; git clone origin.git work");
  const work = box.at("work");
  await work.lfs("track", "*.psd");
  const content = work.asset("a.psd");
  await work.commit();
  await work.git("push", "origin", "main");
  await box.git("clone", "origin.git", "copy");
  expect(await box.at("copy").git("show", "HEAD:a.psd")).toBe(pointerOf(content).trimEnd());
  expect(box.oid("copy/a.psd")).toBe(oidOf(content));
});

it("the installed library passes strict type checks with nothing else installed, and pulls", async () => {
  const { box, work } = await served();
  const content = work.asset("a.bin", 5000);
  await work.commit();
  await work.git("push", "origin", "main");
  const copy = await box.clone("copy", { lazy: true });

  box.write("consumer.mts", CONSUMER);
  await box.sh("mkdir node_modules");
  symlinkSync(installed, box.path("node_modules/git-lfs-ts"));
  const tsc = [join(CHECKOUT, "node_modules/.bin/tsc"), "--strict", "--module", "nodenext", "--target", "es2022"];
  await box.succeeds([...tsc, "consumer.mts"]);

  const result = JSON.parse(await box.succeeds(["node", "consumer.mjs"]));
  expect(result).toEqual({ size: 5000, written: ["a.bin"], bytes: 5000 });
  expect(copy.oid("a.bin")).toBe(oidOf(content));
});

it("the package carries its manual and the licences of what it bundles", () => {
  const expected = ["LICENSE", "dist/bin/LICENSES.txt", "man/git-lfs.1", "man/git-lfs-config.5"];
  expect(expected.filter((path) => !existsSync(join(installed, path)))).toEqual([]);
  expect(existsSync(join(prefix, "share/man/man1/git-lfs.1"))).toBe(true);
});
