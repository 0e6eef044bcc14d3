import { execFile, spawnSync } from "node:child_process";
import { cpSync, existsSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, symlinkSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join, resolve } from "node:path";
import { promisify } from "node:util";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { obstacles } from "../../scripts/executable/obstacles.js";
import { BUN_VERSION, thisMachine } from "../../scripts/executable/targets.js";
import { VERSION } from "../../src/platform/this-program.js";
import { oidOf, Sandbox } from "../support/sandbox.js";
import { using } from "./support/clients.js";

const CHECKOUT = resolve(import.meta.dirname, "../..");
const SOURCE = ["LICENSE", "cmd", "docs", "man", "package.json", "scripts", "src", "tsconfig.json"];
const TARGET = thisMachine().name;
const NAME = `git-lfs-ts-${VERSION}-${TARGET}`;
const HAS_MAN = /^man \d/.test(spawnSync("man", ["--version"], { encoding: "utf8" }).stdout ?? "");

const scratch = mkdtempSync(join(tmpdir(), "lfs-executable-"));

/** Building happens in a copy, away from the program that other tests are running. */
function copyOfSource(name: string) {
  const folder = join(scratch, name);
  for (const path of SOURCE) cpSync(join(CHECKOUT, path), join(folder, path), { recursive: true });
  symlinkSync(join(CHECKOUT, "node_modules"), join(folder, "node_modules"));
  return folder;
}

const source = copyOfSource("source");
const release = join(source, "release");
mkdirSync(join(CHECKOUT, ".cache"), { recursive: true });
symlinkSync(join(CHECKOUT, ".cache"), join(source, ".cache"));

/** Runs in the user's own environment, which knows how to reach the registry. */
const npmRun = (script: string, args: string[], cwd = source) =>
  promisify(execFile)("npm", ["run", "--silent", script, "--", ...args], { cwd });

async function expectManual(box) {
  if (!HAS_MAN) return;
  expect(await box.sh("git lfs --help")).toContain("Keep large files out of Git's history");
  expect(await box.sh("man git-lfs-config")).toContain("The settings of Git LFS");
}

beforeAll(async () => {
  await npmRun("executable", []);
  await npmRun("executable", [TARGET]);
});
afterAll(() => rmSync(scratch, { recursive: true, force: true }));

describe("npm run executable", () => {
  it("writes a folder that can go on PATH", async () => {
    const box = using(release, new Sandbox());
    expect(await box.lfs("version")).toContain(`; bun ${BUN_VERSION})`);
    await expectManual(box);
  });

  it("writes an archive with the manual and the notices, and its checksum", async () => {
    const archive = join(release, `${NAME}.tar.gz`);
    expect(readFileSync(join(release, "SHA256SUMS"), "utf8")).toBe(`${oidOf(readFileSync(archive))}  ${NAME}.tar.gz\n`);
    const sandbox = new Sandbox();
    await sandbox.succeeds(["tar", "-xzf", archive]);
    const box = using(sandbox.path(NAME), sandbox);
    await box.sh("git lfs install; git lfs uninstall");
    expect(box.exists(`${NAME}/man/man1/git-lfs.1`)).toBe(true);
    await expectManual(box);
    for (const notice of [/^Bun /, /JavaScriptCore/, /^undici .*\(MIT\)\n\nMIT License/m, /^yauzl /m])
      expect(box.text(`${NAME}/NOTICES.txt`)).toMatch(notice);
  });

  it("names the targets when it is given another", async () => {
    await expect(npmRun("executable", ["plan9"])).rejects.toMatchObject({
      code: 1,
      stderr: expect.stringMatching(/^There is no executable for plan9\. The targets are linux-x64, .*\n$/),
    });
  });

  it("does not keep a runtime whose hash is not the pinned one", async () => {
    const cwd = copyOfSource("other-pin");
    await new Sandbox().succeeds(["sed", "-i", "s/sha512-/sha512-0/", join(cwd, "scripts/executable/targets.ts")]);
    await expect(npmRun("executable", [], cwd)).rejects.toThrow("It was not used.");
    expect(readdirSync(join(cwd, ".cache/bun", BUN_VERSION))).toEqual([]);
    expect(existsSync(join(cwd, "release"))).toBe(false);
  });
});

describe("npm run install-executable", () => {
  it("installs the program and its manual, and says that their folder is not on PATH", async () => {
    const box = new Sandbox();
    const bin = box.path("prefix/bin");
    const { stderr } = await npmRun("install-executable", ["--prefix", box.path("prefix")]);
    expect(stderr).toContain(`${bin} is not on your PATH`);
    expect(readdirSync(bin)).toEqual(["git-lfs"]);
    await expectManual(using(bin, box));
  });

  it("names another git-lfs that Git would start instead", () => {
    const box = new Sandbox();
    const [bin, other] = [box.path("bin"), box.path("other")];
    for (const folder of ["bin", "other"]) box.write(`${folder}/git-lfs`, "#!/bin/sh\n", 0o755);
    const warnings = (first: string[], env = {}) =>
      obstacles(join(bin, "git-lfs"), false, { PATH: [...first, box.env.PATH].join(delimiter), ...env });
    expect(warnings([bin, other])).toEqual([]);
    expect(warnings([other, bin])).toEqual([expect.stringContaining(`${other}/git-lfs comes before ${bin}`)]);
    expect(warnings([bin], { GIT_EXEC_PATH: other })).toEqual([expect.stringContaining(`Git starts ${other}/git-lfs`)]);
  });
});

describe("the executable, copied alone", () => {
  function alone(folder: string) {
    const box = new Sandbox({ installed: false });
    cpSync(join(release, "git-lfs"), box.path(folder, "git-lfs"));
    return using(box.path(folder), box);
  }

  it.each([
    ["local/bin", "local/share/man"],
    ["tools", "tools/man"],
  ])("in %s has its manual in %s from install until uninstall", async (folder, manual) => {
    const box = alone(folder);
    box.write(`${manual}/man1/other.1`, "another program's page");
    await box.lfs("install");
    expect(box.text(`${manual}/man1/git-lfs.1`)).toContain(readFileSync(join(CHECKOUT, "man/git-lfs.1"), "utf8"));
    await expectManual(box);
    await box.lfs("uninstall");
    expect(await box.sh(`find ${manual} -type f`)).toBe(`${manual}/man1/other.1`);
  });

  it("leaves the pages of another client alone", async () => {
    const box = alone("bin");
    box.write("share/man/man1/git-lfs.1.gz", "theirs");
    for (const command of ["install", "uninstall"]) {
      await box.lfs(command);
      expect(await box.sh("find share -type f")).toBe("share/man/man1/git-lfs.1.gz");
    }
  });

  it("installs the filter where the manual cannot be written", async () => {
    const box = alone("bin");
    box.write("share", "a file in the way");
    expect(await box.lfs("install")).toBe("Git LFS initialized.");
  });
});
