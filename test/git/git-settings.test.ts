import { execFileSync } from "node:child_process";
import { chownSync, readlinkSync } from "node:fs";
import { userInfo } from "node:os";
import { relative } from "node:path";
import { describe, expect, it } from "vitest";
import { indexEntries } from "../../src/git/listings.js";
import { everyWorktree } from "../../src/git/worktrees.js";
import { openContextAt } from "../../src/repository/context.js";
import { openRepository } from "../../src/repository/repository.js";
import { oidOf, pointerOf, Sandbox, served } from "../support/sandbox.js";
import { ON_LINUX, ON_UNIX } from "../support/systems.js";

const GIT_MINOR = Number(/ 2\.(\d+)/.exec(execFileSync("git", ["version"]).toString())?.[1] ?? Infinity);

async function pushed() {
  const setUp = await served();
  const content = setUp.work.asset("a.bin");
  await setUp.work.commit();
  await setUp.work.git("push", "origin", "main");
  return { ...setUp, content };
}

async function indexes(folder) {
  const { git, layout } = await openRepository(folder.dir, { env: folder.env });
  return Promise.all(
    everyWorktree(git, layout, false).map(async (worktree) => ({
      folder: worktree.folder,
      paths: (await indexEntries(worktree.git)).map(({ path }) => path),
    })),
  );
}

describe("worktrees", () => {
  it("commands work where core.worktree is elsewhere", async () => {
    const { work, content } = await pushed();
    await work.sh('mkdir ../site; mv a.bin .gitattributes ../site; git config core.worktree "$PWD/../site"');
    expect(await work.lfs("ls-files")).toContain("* a.bin");
    await work.sh("rm -r ../site/a.bin .git/lfs/objects; git checkout -- :/a.bin");
    expect(work.oid("../site/a.bin")).toBe(oidOf(content));
  });

  it("each index is listed whole: under core.worktree, sparse, or with its folder gone", async () => {
    const box = new Sandbox();
    const work = await box.repository();
    work.write("d/e/file", "text");
    await work.commit();
    await work.sh(`git worktree add -q ../sparse; git worktree add -q ../gone; rm -r ../gone
      git -C ../sparse sparse-checkout init --cone --sparse-index
      mkdir ../site; git config --worktree core.worktree "${box.path("site")}"
      git config --global safe.bareRepository explicit`);
    const paths = [".gitattributes", "d/e/file"];
    expect(await indexes(box.at("sparse"))).toEqual(
      ["site", "gone", "sparse"].map((name) => ({ folder: box.path(name), paths })),
    );
  });

  it("reading the indexes starts no file system monitor", async () => {
    const box = new Sandbox();
    const work = await box.repository();
    box.write("monitor", `#!/bin/sh\npwd >>${box.path("monitored")}\nprintf 'token\\0/\\0'\n`, 0o755);
    await work.sh(`git config core.fsmonitor ${box.path("monitor")}; git update-index --fsmonitor; rm -f ../monitored`);
    expect(await indexes(work)).toHaveLength(1);
    expect(box.exists("monitored")).toBe(false);
  });
});

describe("a repository that is opened by its path", () => {
  it("may be bare under safe.bareRepository=explicit, and is never one above the path", async () => {
    const box = new Sandbox();
    await box.repository();
    await box.sh("mkdir work/inner; git config --global safe.bareRepository explicit");
    const { git, config } = await openContextAt(box.path("origin.git"), { env: box.env });
    expect(await git.text(["rev-parse", "--absolute-git-dir"])).toBe(box.path("origin.git"));
    expect(config.raw("core.bare")).toBe("true");
    expect((await openContextAt(box.path("work/inner"), { env: box.env })).layout).toBeUndefined();
  });

  it.skipIf(process.getuid?.() !== 0 || GIT_MINOR < 36)("is still subject to safe.directory", async () => {
    const box = new Sandbox();
    await box.repository();
    chownSync(box.path("origin.git"), 12345, 12345);
    expect((await openContextAt(box.path("origin.git"), { env: box.env })).layout).toBeUndefined();
  });
});

it.runIf(ON_LINUX)("track, fsck and migrate follow core.ignorecase", async () => {
  const work = await new Sandbox().repository();
  await work.git("config", "core.ignorecase", "true");
  const content = work.asset("A.PSD");
  await work.sh("touch -d '1 hour ago' A.PSD");
  await work.commit();
  await work.lfs("track", "*.psd");
  expect(await work.status()).toContain("A.PSD");
  await work.git("commit", "--message", "track", ".gitattributes");
  expect((await work.fails("lfs", "fsck", "--pointers")).output).toContain("A.PSD");
  await work.lfs("migrate", "import", "--fixup", "--yes");
  expect(await work.git("show", "HEAD:A.PSD")).toContain(oidOf(content));
  await work.lfs("migrate", "export", "--include=*.psd", "--yes");
  expect(await work.git("cat-file", "-s", "HEAD:A.PSD")).toBe("3000");
});

describe("path settings", () => {
  it("hooks go where Git looks when core.hooksPath begins with ~user", async () => {
    const box = new Sandbox();
    const work = await box.repository();
    const { username, homedir } = userInfo();
    await work.git("config", "core.hooksPath", `~${username}/${relative(homedir, box.path("hooks"))}`);
    await work.lfs("update");
    expect(box.text("hooks/pre-push")).toContain("git lfs pre-push");
  });

  it.runIf(ON_UNIX)("hooks go where Git looks when core.hooksPath leaves a link by ..", async () => {
    const box = new Sandbox();
    const work = await box.repository();
    await work.sh("mkdir -p ../tools/bin; ln -s ../tools/bin link; git config core.hooksPath link/../hooks");
    await work.lfs("update");
    expect(box.text("tools/hooks/pre-push")).toContain("git lfs pre-push");
  });

  it("a path that Git cannot expand is an error, unless a store has that very name", async () => {
    const work = await new Sandbox().repository();
    await work.git("config", "lfs.storage", "~no-such-user/store");
    expect((await work.fails("lfs", "ls-files")).stderr).toContain("lfs.storage");
    await work.sh("mkdir -p .git/~no-such-user/store/objects");
    expect(await work.lfs("env")).toContain(".git/~no-such-user/store/objects");
  });

  it.skipIf(GIT_MINOR < 52)("an optional path counts only if something is there", async () => {
    const box = new Sandbox();
    const work = await box.repository();
    await work.git("config", "core.attributesFile", `:(optional)${box.path("attributes")}`);
    expect(await work.lfs("track")).not.toContain("*.psd");
    box.write("attributes", "*.psd filter=lfs\n");
    expect(await work.lfs("track")).toContain("*.psd");
  });
});

describe("hooks", () => {
  it.runIf(ON_UNIX)("a link to a script that is missing is replaced only by force", async () => {
    const work = await new Sandbox().repository();
    await work.sh("ln -sf ../../scripts/pre-push .git/hooks/pre-push");
    work.asset("a.bin");
    await work.git("add", "a.bin");
    expect((await work.fails("lfs", "update")).stderr).toContain("a link to ../../scripts/pre-push");
    await work.lfs("uninstall", "hooks");
    expect(readlinkSync(work.path(".git/hooks/pre-push"))).toBe("../../scripts/pre-push");
    await work.lfs("update", "--force");
    expect(work.text(".git/hooks/pre-push")).toContain("git lfs pre-push");
  });

  it("doctor accepts a hook from the configuration only if Git runs it", async () => {
    const { work } = await pushed();
    work.write(".git/hooks/pre-push", "#!/bin/sh\nexit 0\n");
    await work.sh("git config hook.large.event pre-push; git config hook.large.command 'git lfs pre-push'");
    expect((await work.run(["git", "lfs", "doctor"])).code).toBe(GIT_MINOR >= 54 ? 0 : 1);
    await work.git("config", "hook.large.enabled", "false");
    expect((await work.fails("lfs", "doctor")).output).toContain("does not call");
  });

  it("doctor reports an empty core.hooksPath", async () => {
    const { work } = await pushed();
    await work.git("config", "core.hooksPath", "");
    expect((await work.fails("lfs", "doctor")).output).toContain("core.hooksPath is empty");
  });
});

it.each([
  ["track", "*.psd", ["*.bin", "*.wav", "*.psd"]],
  ["untrack", "*.wav", ["*.bin"]],
])("%s keeps the rules that a sparse checkout leaves out", async (command, pattern, expected) => {
  const work = await new Sandbox().repository();
  await work.lfs("track", "*.wav");
  work.write("d/file", "text");
  await work.commit();
  await work.sh("git sparse-checkout init --no-cone; git sparse-checkout set /d/");
  expect(await work.lfs("track", "*.bin")).toContain("already supported");
  expect(work.exists(".gitattributes")).toBe(false);
  await work.lfs(command, pattern);
  expect(work.text(".gitattributes").match(/^\S+/gm)).toEqual(expected);
  expect(await work.status()).toBe(" M .gitattributes");
});

it("a failed download leaves the pointer where the filter is not required", async () => {
  const { box, work } = await pushed();
  const lost = work.asset("lost.bin");
  await work.commit();
  await work.git("push", "--no-verify", "origin", "main");
  const clone = await box.run(["git", "clone", "-c", "filter.lfs.required=false", "origin.git", "copy"]);
  expect(clone.stderr).toContain("Error downloading object: lost.bin");
  expect(box.text("copy/lost.bin")).toBe(pointerOf(lost));
  expect(box.oid("copy/a.bin")).toBe(work.oid("a.bin"));
  const smudge = await box.at("copy").run(["git", "lfs", "smudge", "lost.bin"], pointerOf(lost));
  expect(smudge).toMatchObject({ code: 2, stdout: pointerOf(lost) });
});

describe("text that looks like a pointer", () => {
  it("is taken at its word by a push of commits that have no pattern at all", async () => {
    const { work } = await served();
    work.write("a.bin", pointerOf("never added"));
    work.remove(".gitattributes");
    await work.commit();
    expect((await work.fails("push", "origin", "main")).stderr).toContain("(missing) a.bin");
  });

  it("does not excuse a fetch that could not ask the server", async () => {
    const { work } = await pushed();
    work.write("example.txt", pointerOf("an example"));
    await work.commit();
    const failed = await work.fails(
      "-c",
      "lfs.url=http://127.0.0.1:1/",
      "-c",
      "lfs.transfer.maxretries=1",
      "lfs",
      "fetch",
    );
    expect(failed.stderr).toContain("example.txt");
    expect(failed.stderr).not.toContain("taken as text");
  });

  it("is no LFS file to any command", async () => {
    const { box, work } = await pushed();
    work.write("example.txt", pointerOf("an example"));
    await work.git("add", "example.txt");
    expect(await work.lfs("status")).toContain("example.txt (Git:");
    await work.commit();
    expect(await work.lfs("status")).not.toContain("example.txt");
    expect(await work.run(["git", "push", "origin", "main"])).toMatchObject({
      code: 0,
      stderr: expect.stringContaining("no LFS pattern covers it"),
    });
    expect(await work.lfs("ls-files", "--name-only")).toBe("a.bin");
    await work.lfs("fsck");
    await work.lfs("doctor", "--remote", "origin");
    await work.lfs("fetch");
    await box.at("origin.git").lfs("fetch", "--all");
    expect(await box.at("origin.git").lfs("ls-files", "--name-only", "main")).toBe("a.bin");
  });

  it("does not excuse a missing object that a pattern covered in some commit, under any path", async () => {
    const { work } = await pushed();
    work.write("lost.bin", pointerOf("lost"));
    await work.commit();
    await work.git("mv", "lost.bin", "example.txt");
    work.remove(".gitattributes");
    await work.commit();
    expect((await work.fails("push", "origin", "main")).stderr).toContain("(missing)");
    await work.fails("lfs", "fetch", "--all");
  });
});

it("fetch --all gets the objects of commits that git replace hides", async () => {
  const { box, work } = await pushed();
  const hidden = work.asset("a.bin");
  await work.commit();
  work.asset("a.bin");
  await work.commit();
  await work.git("push", "origin", "main");
  const copy = await box.clone("copy", { lazy: true });
  await copy.git("replace", "--graft", "HEAD", "HEAD~2");
  await copy.lfs("fetch", "--all", "origin", "main");
  expect(copy.stores(hidden)).toBe(true);
});
