import { describe, expect, it } from "vitest";
import { type Folder, pointerOf, Sandbox } from "../../support/sandbox.js";
import { ON_UNIX } from "../../support/systems.js";

const LFS = "filter=lfs diff=lfs merge=lfs -text";
const blob = async (work: Folder, name: string) => `${await work.git("cat-file", "blob", name)}\n`;

/** A repository with no commit yet, and the hook that the manual gives. */
async function hooked() {
  const box = new Sandbox();
  await box.git("init", "--quiet", "Ann's work");
  const work = box.at("Ann's work");
  work.write(".git/hooks/pre-commit", "#!/bin/sh\nexec git lfs track --above=2kb --staged\n", 0o755);
  // The hooks for lockable files play no part here.
  return work.with({ GIT_LFS_TRACK_NO_INSTALL_HOOKS: "1" });
}

describe("track --above", () => {
  it("gives a line to each large file that no rule covers, and to no other file", async () => {
    const work = await hooked();
    work.asset("old.dat");
    await work.sh("git add .; git commit -qnm old; git init -q inner");
    const odd = ["#a b [1].mov", "!é", ...(ON_UNIX ? ['"q*\\\n\t'] : [])];
    for (const path of [...odd, "d/e/log.txt", "ruled.bin", "ignored", "inner/big", "off", "crypt", "d/reset"])
      work.asset(path);
    work.asset("exact", 2000);
    work.asset("d/exact", 1999);
    work.write(".gitignore", `ignored\ninner\n#${"-".repeat(3000)}\n`);
    const rules = work.write(".gitattributes", `*.bin ${LFS}\noff -filter\ncrypt filter=crypt`);
    work.write("d/.gitattributes", "*.txt text\r\nreset !filter\r\n");
    if (ON_UNIX) await work.sh("ln -s old.dat link");

    const { files } = JSON.parse(await work.lfs("track", "--above=2kb", "--dry-run", "--json"));
    const excluded = files.filter(({ outcome }) => outcome === "excluded").map(({ path }) => path);
    expect([excluded, work.text(".gitattributes")]).toEqual([["crypt", "d/reset", "off"], rules]);

    expect(await work.at("d").lfs("track", "--above=2kb")).toContain('Tracking "old.dat" (3.0 KB)');
    expect(work.text("d/.gitattributes")).toBe(`*.txt text\r\nreset !filter\r\n/e/log.txt ${LFS}\r\n`);
    await work.git("add", "--all");
    const inLfs = JSON.parse(await work.lfs("ls-files", "--json")).files.map(({ name }) => name);
    expect(inLfs.sort()).toEqual([...odd, "d/e/log.txt", "exact", "old.dat", "ruled.bin"].sort());
    expect(await work.lfs("track", "--above=2kb")).not.toContain("Tracking");
  });

  it("refuses a command line that it cannot follow", async () => {
    const box = new Sandbox();
    for (const args of [["--above=big"], ["--staged"], ["--above=1", "*.mov"], ["--above=1", "--filename"]])
      expect((await box.fails("lfs", "track", ...args)).stderr).toContain("--above");
  });
});

describe("track --above --staged, as a pre-commit hook", () => {
  it("commits what was staged, and leaves other edits unstaged", async () => {
    const work = await hooked();
    const staged = work.asset("film.mov");
    const crlf = work.write("table.csv", "1,2\r\n".repeat(1000));
    work.asset("kept.sql");
    await work.sh("git -c core.safecrlf=false -c core.autocrlf=input add .; git config core.autocrlf input");
    const edited = work.asset("film.mov", 10);
    work.asset("unstaged.mov");
    work.write(".gitattributes", "kept.sql -filter\n");
    await work.git("commit", "-m", "first");

    const lines = `/film.mov ${LFS}\n/table.csv ${LFS}\n`;
    expect([await blob(work, "HEAD:film.mov"), work.stores(staged)]).toEqual([pointerOf(staged), true]);
    expect(await blob(work, "HEAD:table.csv")).toBe(pointerOf(crlf));
    expect(await blob(work, "HEAD:.gitattributes")).toBe(lines);
    expect([work.text(".gitattributes"), work.read("film.mov")]).toEqual([`kept.sql -filter\n${lines}`, edited]);
    expect(await work.status()).toBe(" M .gitattributes\n M film.mov\n?? unstaged.mov");
  });

  it("works for commit -a and commit <path>, after a rename, and in a linked worktree", async () => {
    const main = await hooked();
    await main.sh("echo 1 >a; echo 1 >b; git add .; git commit -qnm small; git worktree add -q ../linked");
    const work = main.at("../linked");
    const a = work.asset("a");
    await work.git("commit", "-am", "all");
    expect(await work.git("diff-index", "--name-only", "HEAD")).toBe("");
    expect([await blob(work, "HEAD:a"), await work.status()]).toEqual([pointerOf(a), ""]);

    const [b, early] = [work.asset("b"), work.asset("early.bin")];
    await work.sh(
      `git add early.bin; echo '*.bin ${LFS}' >>.gitattributes; git add .gitattributes; git commit -m only b`,
    );
    expect([await blob(work, "HEAD:b"), await blob(work, ":b")]).toEqual([pointerOf(b), pointerOf(b)]);
    expect(await blob(work, "HEAD:.gitattributes")).toBe(`/a ${LFS}\n/b ${LFS}\n`);
    expect(await blob(work, ":.gitattributes")).toBe(work.text(".gitattributes"));

    await work.sh("git mv a renamed; git commit -m rest");
    expect([await blob(work, "HEAD:early.bin"), await work.status()]).toEqual([pointerOf(early), ""]);
    expect(await blob(work, "HEAD:.gitattributes")).toContain(`/renamed ${LFS}`);
  });

  it("changes nothing while a hook manager holds an edit that it could not restore afterwards", async () => {
    const work = (await hooked()).with({ PRE_COMMIT: "1", PRE_COMMIT_HOME: ".git/cache" });
    work.asset("film.mov");
    work.write(".gitattributes", "*.txt text\n");
    work.write("other", "1\n");
    await work.sh("git add .; mkdir -p .git/cache .git/info");
    const hide = (file: string, patch: string) =>
      work.sh(`rm -f .git/info/*.patch .git/cache/*; echo '#' >>${file}; git diff --binary >${patch}; git restore .`);
    for (const [file, patch] of [
      ["film.mov", ".git/info/lefthook-unstaged.patch"],
      [".gitattributes", ".git/cache/patch1700000000-1"],
    ]) {
      await hide(file, patch);
      expect((await work.fails("commit", "-m", "first")).stderr).toContain(`unstaged edits to "${file}"`);
      expect(await work.status()).toBe("A  .gitattributes\nA  film.mov\nA  other");
    }
    await hide("other", ".git/lint-staged_unstaged.patch");
    await work.git("commit", "-m", "first");
    expect(await blob(work, "HEAD:film.mov")).toBe(pointerOf(work.read("film.mov")));
  });

  it("puts the line for a file outside a sparse checkout where Git reads it", async () => {
    const work = await hooked();
    work.write("out/.gitattributes", "*.txt text\n");
    await work.sh("git add .; git commit -qnm rules; git sparse-checkout set --cone in");
    work.asset("out/new");
    await work.sh("git add --sparse out/new; git commit -m new");
    expect([await blob(work, "HEAD:.gitattributes"), await work.status()]).toEqual([`/out/new ${LFS}\n`, ""]);
  });

  it("leaves alone what a merge brings from the other branch", async () => {
    const work = await hooked();
    work.asset("theirs");
    await work.sh(`git commit -qn --allow-empty -m base; git switch -qc side; git add .; git commit -qnm large
      git switch -q main; git merge --no-ff --no-commit side; git commit -m merge`);
    expect(await work.git("diff", "--name-only", "side", "main")).toBe("");
  });
});
