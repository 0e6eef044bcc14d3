import { describe, expect, it } from "vitest";
import { commitAsset } from "../../support/dates.js";
import { oidOf, pointerOf, Sandbox, served } from "../../support/sandbox.js";

const short = (content: Buffer | string, length = 7) => oidOf(content).slice(0, length);

describe("ls-files", () => {
  it("lists the index, a commit, a range and the history", async () => {
    const work = await new Sandbox().repository();
    const first = await commitAsset(work, "a.bin");
    await commitAsset(work, "gone.bin");
    work.remove("gone.bin");
    const second = await commitAsset(work, "a.bin");
    const staged = work.asset("d/new.bin", 1_234_567);
    await work.git("add", ".");
    work.remove("a.bin");

    expect(await work.at("d").lfs("ls-files", "--size")).toBe(
      `${short(staged, 10)} * d/new.bin (1.2 MB)\n${short(second, 10)} - a.bin (3.0 KB)`,
    );
    expect(await work.lfs("ls-files", "-l", "HEAD~2")).toBe(`${oidOf(first)} - a.bin`);
    expect(await work.lfs("ls-files", "-n", "HEAD~2", "HEAD~1")).toBe("gone.bin");
    expect(await work.lfs("ls-files", "-n", "--deleted", "-X", "d")).toBe("a.bin\ngone.bin");
    expect(JSON.parse(await work.lfs("ls-files", "--all", "--json", "-I", "a.bin")).files).toMatchObject([
      { oid: oidOf(second), checkout: false, downloaded: true },
      { oid: oidOf(first) },
    ]);
  });
});

describe("status", () => {
  it("shows what is unpushed, staged and changed, in each of its forms", async () => {
    const { work } = await served();
    await work.git("push", "-u", "origin", "main");
    const committed = await commitAsset(work, "a.bin");
    const staged = work.asset("b.bin");
    await work.git("add", ".");
    const edited = work.asset("a.bin", 10);

    expect((await work.lfs("status")).split("\n").filter(Boolean)).toEqual([
      "On branch main",
      "Objects to be pushed to origin/main:",
      `\ta.bin (${oidOf(committed)})`,
      "Objects to be committed:",
      `\tb.bin (LFS: ${short(staged)})`,
      "Objects not staged for commit:",
      `\ta.bin (LFS: ${short(committed)} -> File: ${short(edited)})`,
    ]);
    expect(await work.lfs("status", "--porcelain")).toBe(" M a.bin\nA  b.bin");
    expect(await work.lfs("status", "--json")).toBe('{"files":{"a.bin":{"status":"M"},"b.bin":{"status":"A"}}}');
  });
});

describe("fsck", () => {
  it("names a damaged object and moves it aside, but not in a dry run", async () => {
    const work = await new Sandbox().repository();
    const content = await commitAsset(work, "a.bin");
    expect(await work.lfs("fsck")).toBe("Git LFS fsck OK");
    work.asset(work.objectPath(content));
    expect(await work.fails("lfs", "fsck", "--dry-run")).toMatchObject({
      code: 1,
      stdout: `objects: corruptObject: a.bin (${oidOf(content)}) is corrupt\n`,
    });
    expect(work.stores(content)).toBe(true);
    await work.fails("lfs", "fsck");
    expect([work.stores(content), work.exists(`.git/lfs/bad/${oidOf(content)}`)]).toEqual([false, true]);
  });

  it("goes by each commit's own attributes to find files that are not proper pointers", async () => {
    const work = await new Sandbox().repository();
    work.asset("raw.dat");
    work.write("crlf.dat", pointerOf("x").replaceAll("\n", "\r\n"));
    await work.commit();
    work.write(".gitattributes", "*.dat filter=lfs\n");
    await work.sh("git add .gitattributes; git commit -qm later");
    expect(await work.lfs("fsck", "--pointers", "HEAD~1")).toBe("Git LFS fsck OK");
    expect((await work.fails("lfs", "fsck", "--pointers", "HEAD~2..HEAD")).stdout).toMatch(
      /nonCanonicalPointer.*crlf.dat.*\n.*unexpectedGitObject: "raw.dat"/,
    );
  });
});

describe("pointer", () => {
  it("builds, compares and checks without a repository", async () => {
    const box = new Sandbox();
    box.write("file", "content");
    const exit = async (input: string, ...args: string[]) =>
      (await box.run(["git", "lfs", "pointer", "--stdin", ...args], input)).code;
    expect(`${await box.lfs("pointer", "--file=file")}\n`).toBe(pointerOf("content"));
    expect([await exit(pointerOf("content"), "--file=file"), await exit(pointerOf("other"), "--file=file")]).toEqual([
      0, 1,
    ]);
    expect([
      await exit(`${pointerOf("x")}\n`, "--check"),
      await exit(`${pointerOf("x")}\n`, "--check", "--strict"),
      await exit("no", "--check"),
    ]).toEqual([0, 2, 1]);
  });
});

describe("logs", () => {
  it("keeps the details of a crash until they are cleared", async () => {
    const work = await new Sandbox().repository();
    expect((await work.run(["git", "lfs", "logs", "boomtown"])).code).toBe(2);
    expect(await work.lfs("logs", await work.lfs("logs"))).toContain("$ git-lfs logs boomtown");
    await work.lfs("logs", "clear");
    expect(await work.lfs("logs", "last")).toBe("No logs to show");
  });

  it("clears only its own logs from a folder that is in use", async () => {
    const work = await new Sandbox().repository();
    await work.git("config", "lfs.storage", ".");
    const theirs = ["build.log", "http/access.log"].map((name) => `.git/logs/${name}`);
    const ours = ["20240131T120000.123456789.log", "http/http-1706702400.log"].map((name) => `.git/logs/${name}`);
    for (const path of [...theirs, ...ours]) work.write(path, "text");
    await work.lfs("logs", "clear");
    expect([...theirs, ...ours].filter((path) => work.exists(path))).toEqual(theirs);
    expect(await work.git("reflog")).toContain("track");
  });
});

describe("extensions", () => {
  it("stores what the extensions make, restores the original, and notices when they do not", async () => {
    const work = await new Sandbox().repository();
    await work.sh(
      "git config lfs.extension.upper.clean 'tr a-z A-Z'; git config lfs.extension.upper.smudge 'tr A-Z a-z'",
    );
    expect(await work.lfs("ext")).toContain("Extension: upper\n    clean = tr a-z A-Z");
    work.write("a.bin", "quiet");
    await work.commit();
    expect(await work.git("show", "HEAD:a.bin")).toContain(
      `ext-0-upper sha256:${oidOf("quiet")}\noid sha256:${oidOf("QUIET")}`,
    );
    await work.sh("rm a.bin; git lfs checkout");
    expect([work.text("a.bin"), await work.status()]).toEqual(["quiet", ""]);
    work.remove("a.bin");
    expect((await work.fails("-c", "lfs.extension.upper.smudge=cat", "checkout", "a.bin")).stderr).toContain(
      "did not restore",
    );
  });
});

describe("dedup", () => {
  it("leaves the files as they were, whether or not the file system has reflinks", async () => {
    const work = await new Sandbox().repository();
    const content = await commitAsset(work, "a.bin");
    const { code, output } = await work.run(["git", "lfs", "dedup"]);
    expect(output).toContain(code === 0 ? "Success: a.bin" : "does not support de-duplication");
    expect([work.oid("a.bin"), await work.status()]).toEqual([oidOf(content), ""]);
  });
});

describe("clone", () => {
  it("passes Git's options on, and pulls what is selected", async () => {
    const { box, work } = await served();
    const wanted = await commitAsset(work, "a.bin");
    const other = await commitAsset(work, "b.bin");
    await work.git("push", "origin", "main:topic");
    await box.lfs("clone", "-b", "topic", "--depth=1", "-I", "a.bin", `file://${box.path("origin.git")}`);
    expect([box.oid("origin/a.bin"), box.text("origin/b.bin"), box.exists("origin/.git/hooks/pre-push")]).toEqual([
      oidOf(wanted),
      pointerOf(other),
      true,
    ]);
  });
});

describe("completion", () => {
  it("completes commands, subcommands and flags in bash", async () => {
    const complete = (...words: string[]) =>
      new Sandbox().sh(
        `source <(git lfs completion bash); COMP_WORDS=(${words.join(" ")}); COMP_CWORD=${words.length - 1}; _git_lfs; echo \${COMPREPLY[@]}`,
      );
    expect(await complete("git", "lfs", "un")).toBe("uninstall unlock untrack");
    expect(await complete("git-lfs", "logs", "cl")).toBe("clear");
    expect(await complete("git", "lfs", "fetch", "origin", "--re")).toBe("--recent --refetch --recurse-submodules");
  });
});
