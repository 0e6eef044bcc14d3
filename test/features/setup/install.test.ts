import { chmodSync, statSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { Sandbox } from "../../support/sandbox.js";
import { ON_UNIX } from "../../support/systems.js";

async function fresh() {
  const box = new Sandbox({ installed: false });
  await box.git("init", "--quiet", "work");
  return box.at("work");
}

describe("install and uninstall", () => {
  it.each([
    [[], "../home/.gitconfig"],
    [["--local"], ".git/config"],
    [["--worktree"], ".git/config"],
    [["--system"], "../system"],
    [["--file=../other"], "../other"],
  ])("with %j change %s and the hooks", async (flags, file) => {
    const plain = await fresh();
    const work = plain.with({ GIT_CONFIG_SYSTEM: plain.path("../system") });
    expect(await work.lfs("install", ...flags)).toBe("Updated Git hooks.\nGit LFS initialized.");
    expect(work.text(file)).toContain("process = git-lfs filter-process\n");
    expect(work.text(".git/hooks/pre-push")).toContain('git lfs pre-push "$@"');
    await work.lfs("uninstall", ...flags);
    expect(work.text(file)).not.toContain("filter");
    expect(work.exists(".git/hooks/pre-push")).toBe(false);
  });

  it("replace another program's filter only by force", async () => {
    const work = await fresh();
    await work.git("config", "--global", "filter.lfs.smudge", "other");
    expect((await work.fails("lfs", "install")).output).toContain("filter.lfs.smudge");
    await work.lfs("install", "--force", "--skip-smudge", "--skip-repo");
    expect(await work.git("config", "filter.lfs.smudge")).toBe("git-lfs smudge --skip -- %f");
    expect(work.exists(".git/hooks/pre-push")).toBe(false);
  });
});

describe("the hooks", () => {
  it.each(["make", 'git lfs pull "$@"'])("leave a user's own `%s` until forced", async (line) => {
    const work = await fresh();
    const own = work.write(".git/hooks/post-merge", `#!/bin/sh\n${line}\n`, 0o755);
    expect((await work.fails("lfs", "update")).output).toContain("Hook already exists: post-merge");
    await work.lfs("uninstall", "hooks");
    expect(work.text(".git/hooks/post-merge")).toBe(own);
    await work.lfs("update", "--force");
    expect(work.text(".git/hooks/post-merge")).toContain("git lfs post-merge");
  });

  it("replace those of an early release", async () => {
    const work = await fresh();
    work.write(".git/hooks/pre-push", "#!/bin/sh\ngit lfs push --stdin $*\n");
    await work.lfs("update");
    expect(work.text(".git/hooks/pre-push")).toContain('git lfs pre-push "$@"');
  });

  it.runIf(ON_UNIX)("are made executable again by update, as Git would push without them", async () => {
    const work = await fresh();
    await work.lfs("update");
    chmodSync(work.path(".git/hooks/pre-push"), 0o644);
    await work.lfs("update");
    expect(statSync(work.path(".git/hooks/pre-push")).mode & 0o100).toBe(0o100);
  });

  it("go into core.hooksPath, which starts at the root", async () => {
    const work = await fresh();
    await work.sh("git config core.hooksPath tools/hooks; mkdir sub; cd sub; git lfs update");
    expect([work.exists("tools/hooks/pre-push"), work.exists(".git/hooks/pre-push")]).toEqual([true, false]);
  });
});

describe("the program", () => {
  it("gives its version and environment outside a repository", async () => {
    const box = new Sandbox();
    expect(await box.lfs("version")).toMatch(/^git-lfs\/3\.7\.1 \(git-lfs-ts \d/);
    expect(await box.lfs("env")).toContain('git config filter.lfs.process = "git-lfs filter-process"');
  });

  it.each([
    [["track", "--nope"], 127, "unknown flag: --nope"],
    [["nope"], 127, "nope"],
    [["install", "--local", "--system"], 2, "Only one of"],
    [["install", "--local"], 128, "Not in a Git repository"],
  ])("refuses %j", async (args, code, message) => {
    expect(await new Sandbox().fails("lfs", ...args)).toMatchObject({ code, output: expect.stringContaining(message) });
  });
});

it("warns of another client in Git's own folder, which no PATH outranks", async () => {
  const box = new Sandbox();
  box.write("core/git-lfs", "#!/bin/sh\n", 0o755);
  const { code, stderr } = await box.with({ GIT_EXEC_PATH: box.path("core") }).run(["git-lfs", "install"]);
  expect([code, stderr]).toEqual([0, expect.stringContaining(`Git finds ${box.path("core/git-lfs")} before`)]);
  expect((await box.run(["git-lfs", "install"])).stderr).toBe("");
});
