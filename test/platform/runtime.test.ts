import { describe, expect, it } from "vitest";
import { ON_EXECUTABLE, pointerOf, Sandbox, served } from "../support/sandbox.js";
import { ON_LINUX } from "../support/systems.js";

// What the runtime under the program could get wrong. `npm run test:executable` runs these on Bun.

it("names its runtime in version and env", async () => {
  const box = new Sandbox();
  const runtime = ON_EXECUTABLE ? /; bun \d+\.\d+\.\d+\)$/m : /; node \d+\.\d+\.\d+\)$/m;
  expect(await box.lfs("version")).toMatch(runtime);
  expect(await box.lfs("env")).toMatch(runtime);
});

describe("the runtime takes no configuration", () => {
  const script = "console.log('preloaded')";

  it("from the files of a repository", async () => {
    const work = await new Sandbox().repository();
    work.write("hook.cjs", script);
    work.write("bunfig.toml", 'preload = ["./hook.cjs"]');
    for (const name of [".env", ".env.local"]) work.write(name, "GIT_LFS_SKIP_SMUDGE=1");
    for (const name of ["package.json", "tsconfig.json"]) work.write(name, "{ not JSON");
    const { code, output } = await work.run(["git", "lfs", "env"]);
    expect(code).toBe(0);
    expect(output).not.toMatch(/preloaded|SKIP_SMUDGE|JSON/);
  });

  it.runIf(ON_EXECUTABLE).each([
    ["BUN_BE_BUN", "1"],
    ["BUN_OPTIONS", "--preload ./hook.cjs"],
    ["BUN_INSPECT", "ws+unix://inspector.sock?wait=1"],
    ["NODE_OPTIONS", "--require ./hook.cjs"],
  ])("from %s", async (name, value) => {
    const box = new Sandbox();
    box.write("hook.cjs", script);
    const { output } = await box.with({ [name]: value }).run(["git", "lfs", "version"]);
    expect(output).toMatch(/^git-lfs\/.*\n$/);
  });
});

it.runIf(ON_LINUX && ON_EXECUTABLE)("transfers on all of its threads in 8 GB of address space", async () => {
  const { box, work } = await served();
  // Enough for a second thread to take over the writing.
  for (let i = 0; i < 400; i++) work.asset(`${i}.bin`, 100);
  await work.commit();
  await box.sh(`ulimit -v 8000000
    git -C work push -q origin main
    git clone -q origin.git cloned
    GIT_LFS_SKIP_SMUDGE=1 git clone -q origin.git pulled
    git -C pulled lfs pull`);
  const differences = ["cloned", "pulled"].map((copy) => box.run(["diff", "-r", "-x", ".git", "work", copy]));
  expect((await Promise.all(differences)).map(({ code }) => code)).toEqual([0, 0]);
});

it.runIf(ON_LINUX)("makes folders whose names are not UTF-8", async () => {
  const { box, work } = await served();
  await work.sh(`mkdir -p $'caf\\xe9/\\xfc'; echo content >$'caf\\xe9/\\xfc/\\xff.bin'`);
  await work.commit();
  await work.git("push", "origin", "main");
  const copy = await box.clone("copy", { lazy: true });
  expect(await copy.sh("cat caf*/*/*.bin")).toBe(pointerOf("content\n").trim());
  await copy.sh("rm -r caf*; git lfs pull");
  expect([await copy.sh("cat caf*/*/*.bin"), await copy.status()]).toEqual(["content", ""]);
});

it.runIf(ON_LINUX)("writes nothing when the path of an output folder is not UTF-8", async () => {
  const work = await new Sandbox().repository();
  const script = `mkdir $'caf\\xe9'; cd $'caf\\xe9'; git lfs get ..; find ../caf* | wc -l`;
  const { output } = await work.run(["bash", "-c", script]);
  expect(output).toMatch(/^1\n.*that path is not UTF-8/);
});

it("takes no member of every object for a command", async () => {
  const { output } = await new Sandbox().run(["git", "lfs", "constructor"]);
  expect(output).toContain('unknown command "constructor"');
});
