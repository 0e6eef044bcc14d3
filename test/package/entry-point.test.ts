import { readFileSync, symlinkSync } from "node:fs";
import { delimiter, join } from "node:path";
import { pathToFileURL } from "node:url";
import { transform } from "esbuild";
import { describe, expect, it } from "vitest";
import { oidOf, Sandbox, served } from "../support/sandbox.js";
import { ON_LINUX, ON_UNIX } from "../support/systems.js";

// What only the npm package's program has to cope with, because it runs on the user's Node.

const BIN = join(import.meta.dirname, "../../dist/bin");
const PROGRAM = join(BIN, "git-lfs");
const LIBRARY = pathToFileURL(join(BIN, "../lib/index.js")).href;

const withFirstOnPath = (box, folder: string) => box.with({ PATH: [folder, box.env.PATH].join(delimiter) });

it.runIf(ON_UNIX)("works when its folder on PATH is a link to npm's folder of links", async () => {
  const box = new Sandbox();
  await box.sh(`mkdir -p prefix/bin prefix/lib; ln -s "${BIN}" prefix/lib/bin; ln -s ../lib/bin/git-lfs prefix/bin`);
  symlinkSync(box.path("prefix/bin"), box.path("linked"));
  const work = withFirstOnPath(await box.repository(), box.path("linked"));
  const content = work.asset("a.bin");
  await work.commit();
  expect(work.stores(content)).toBe(true);
});

it.runIf(ON_UNIX)("still starts from cmd/git-lfs, where it was first released", async () => {
  const box = new Sandbox();
  symlinkSync(join(BIN, "../../cmd/git-lfs"), box.path("linked"));
  expect(await box.succeeds([box.path("linked"), "version"])).toContain("git-lfs-ts");
});

describe("under a Node that is too old", () => {
  it("names the Node that it needs, and the one that it got", async () => {
    const box = new Sandbox();
    box.write("older.cjs", "delete process.getBuiltinModule");
    const { code, stdout, stderr } = await box.run([process.execPath, "--require=./older.cjs", PROGRAM, "version"]);
    expect([code, stdout]).toEqual([2, ""]);
    expect(stderr).toMatch(/^git-lfs needs Node\.js 20.*\nhint: .*\n$/);
    expect(stderr).toContain(`${process.execPath} is ${process.version}`);
  });

  it("can be loaded, and starts with the line that npm makes its Windows shims from", async () => {
    const source = readFileSync(PROGRAM, "utf8");
    const [old, current] = await Promise.all(["node8", "esnext"].map((target) => transform(source, { target })));
    expect(old.code).toBe(current.code);
    expect(source).not.toContain('require("node:');
    expect(source).toMatch(/^#!\/usr\/bin\/env node\n/);
  });
});

describe.runIf(ON_LINUX)("with 8 GB of address space", () => {
  const limited = (command: string) => ["bash", "-ec", `ulimit -v 8000000; ${command}`];

  it.each(["HTTP", "a folder"])("pushes, clones and pulls through %s", async (transport) => {
    const sandbox = new Sandbox();
    if (transport === "HTTP") await sandbox.serve();
    const work = withFirstOnPath(await sandbox.repository(), BIN);
    // Enough of them for the filter to download on a thread.
    const contents = Array.from({ length: 100 }, (_, i) => work.asset(`${i}.bin`));
    await work.commit();
    const box = work.at("..");
    await box.succeeds(
      limited(`git -C work push origin main; git clone origin.git copy
        GIT_LFS_SKIP_SMUDGE=1 git clone origin.git lazy; git -C lazy lfs pull`),
    );
    for (const clone of ["copy", "lazy"])
      expect(contents.map((_, i) => box.oid(`${clone}/${i}.bin`))).toEqual(contents.map(oidOf));
  });

  it("keeps the exit code", async () => {
    expect((await new Sandbox().run(limited(`"${PROGRAM}" no-such-command`))).code).toBe(127);
  });

  it("tells a user of the library what to do", async () => {
    const { box, work } = await served();
    work.asset("a.bin");
    await work.commit();
    await work.git("push", "origin", "main");
    const copy = await box.clone("copy", { lazy: true });
    box.write(
      "pull.mjs",
      `import { openRepository, pull } from "${LIBRARY}";
      await pull(await openRepository(".")).catch((error) => console.log(error.name, error.message, error.hint));`,
    );
    const pull = limited(`"${process.execPath}" ../pull.mjs`);
    // A recent Node sees the limit, and does without the reservation by itself.
    const { code } = await copy.run(limited(`"${process.execPath}" -e "new WebAssembly.Memory({ initial: 1 })"`));
    expect(await copy.succeeds(pull)).toMatch(
      code === 0 ? /^$/ : /^\w+Error .*address space.*--disable-wasm-trap-handler/s,
    );
    expect(await copy.with({ NODE_OPTIONS: "--disable-wasm-trap-handler" }).succeeds(pull)).toBe("");
    expect(copy.oid("a.bin")).toBe(work.oid("a.bin"));
  });
});

describe.runIf(ON_UNIX)("doctor", () => {
  /** A repository, and a PATH with the named programs and no git-lfs. */
  async function withOnly(programs: string) {
    const box = new Sandbox();
    const work = await box.repository();
    await box.sh(`mkdir plain; ln -s $(command -v ${programs}) plain`);
    return work.with({ PATH: box.path("plain") });
  }

  it("does not count a git-lfs that only npx can see", async () => {
    const work = await withOnly("git sh node npm");
    work.write("package.json", "{}");
    work.write("node_modules/.bin/.keep", "");
    symlinkSync(PROGRAM, work.path("node_modules/.bin/git-lfs"));
    const doctor = ["npm", "exec", "--offline", "--no", "--no-update-notifier", "--", "git-lfs", "doctor"];
    const { code, stdout } = await work.run(doctor);
    expect([code, stdout]).toEqual([1, expect.stringContaining("No git-lfs is on PATH")]);
    expect(await withFirstOnPath(work, BIN).succeeds(doctor)).toMatch(/^No problems found/);
  });

  it("sees that Git cannot start it without Node on PATH", async () => {
    const work = withFirstOnPath(await withOnly("git sh"), BIN);
    const { stdout } = await work.run([process.execPath, PROGRAM, "doctor", "--json"]);
    const [{ kind, fix }] = JSON.parse(stdout).findings;
    expect(kind).toBe("other-program");
    expect(await work.succeeds(["sh", "-ec", `${fix}; git lfs doctor`])).toMatch(/^No problems found/);
  });
});
