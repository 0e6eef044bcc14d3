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

  it("names the branch and its upstream in each state of HEAD", async () => {
    const { work } = await served();
    const headings = async () => (await work.lfs("status")).match(/^(On branch|Objects to be pushed).*|^\t.*/gm);
    const content = await commitAsset(work, "a.bin");
    await work.git("branch", "earlier-name");
    expect(await headings()).toEqual(["On branch main"]);
    await work.git("push", "-u", "origin", "main");
    expect(await headings()).toEqual(["On branch main", "Objects to be pushed to origin/main:"]);
    await work.git("update-ref", "-d", "refs/remotes/origin/main");
    expect(await headings()).toEqual(["On branch main"]);
    await work.sh("git branch base HEAD~; git branch -u base");
    expect(await headings()).toEqual([
      "On branch main",
      "Objects to be pushed to base:",
      `\ta.bin (${oidOf(content)})`,
    ]);
    await work.git("switch", "--detach");
    expect(await headings()).toEqual(["On branch HEAD"]);
    await work.sh("git update-ref refs/other/x HEAD; git symbolic-ref HEAD refs/other/x");
    expect(await headings()).toEqual(["On branch refs/other/x"]);
    await work.git("switch", "--orphan", "new");
    expect(await headings()).toBeNull();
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
