import { describe, expect, it } from "vitest";
import { type Folder, oidOf, pointerOf, Sandbox } from "../../support/sandbox.js";

const IMPORT = ["migrate", "import", "--everything", "--include=*.psd"];
const refsOf = (work: Folder) => work.git("for-each-ref");

async function history() {
  const box = new Sandbox();
  await box.git("init", "--quiet", "work");
  const work = box.at("work");
  work.write("notes.txt", "notes\n");
  const art = work.asset("art/a.psd");
  await work.commit();
  return { box, work, art };
}

/** Expects a refusal that moves nothing, then agrees, and returns the folder of the saved files. */
async function refusedThenSaved(work: Folder, args = IMPORT) {
  const before = await refsOf(work);
  expect((await work.fails("lfs", ...args)).stderr).toContain("must not be dirty");
  expect(await refsOf(work)).toBe(before);
  const { code, stderr } = await work.run(["git", "lfs", ...args, "--yes"]);
  expect(code, stderr).toBe(0);
  return work.at(/saved in (.*)/.exec(stderr)[1]);
}

describe.each([
  ["--assume-unchanged", "h"],
  ["--skip-worktree", "S"],
])("a file marked %s", (flag, tag) => {
  it("keeps its edit in place through a migration and an undo that do not change it", async () => {
    const { work } = await history();
    await work.sh(`git update-index ${flag} notes.txt; echo mine >notes.txt`);
    await work.lfs(...IMPORT);
    await work.lfs("migrate", "undo");
    expect([work.text("notes.txt"), await work.git("ls-files", "-v", "notes.txt")]).toEqual([
      "mine\n",
      `${tag} notes.txt`,
    ]);
  });

  it("has its edit saved by a migration or an undo that changes it", async () => {
    const { work, art } = await history();
    await work.git("update-index", flag, "art/a.psd");
    for (const args of [IMPORT, ["migrate", "undo"]]) {
      work.write("art/a.psd", "mine");
      expect((await refusedThenSaved(work, args)).text("art/a.psd")).toBe("mine");
      expect([work.oid("art/a.psd"), await work.git("ls-files", "-v", "art")]).toEqual([
        oidOf(art),
        `${tag} art/a.psd`,
      ]);
    }
  });
});

describe("a migration", () => {
  it.each([
    ["a file that replaced a folder", "rm -r art; echo mine >art", "art"],
    ["an ignored file that replaced a folder", "rm -r art; echo mine >art; echo art >.git/info/exclude", "art"],
    ["a folder that replaced a file", "rm notes.txt; mkdir notes.txt; echo mine >notes.txt/x", "notes.txt/x"],
    [
      "a folder in the place of the attributes",
      "mkdir .gitattributes; echo mine >.gitattributes/x",
      ".gitattributes/x",
    ],
    [
      "a file with an odd name",
      `echo 1 >'a"\n'\\''.psd'; git add .; git commit -qm odd; echo mine >'a"\n'\\''.psd'`,
      `a"\n'.psd`,
    ],
  ])("saves %s", async (_, script, path) => {
    const { work, art } = await history();
    await work.sh(script);
    expect((await refusedThenSaved(work)).text(path)).toBe("mine\n");
    expect([work.oid("art/a.psd"), await work.status()]).toEqual([oidOf(art), ""]);
  });

  it("finds an edit that the file's status hides from Git", async () => {
    const { work } = await history();
    await work.sh(`git config core.trustctime false; touch -t 202001010000 art/a.psd; git update-index --refresh
      printf mine | dd of=art/a.psd conv=notrunc; touch -t 202001010000 art/a.psd`);
    const edited = work.oid("art/a.psd");
    expect((await refusedThenSaved(work)).oid("art/a.psd")).toBe(edited);
  });

  it("does not take converted line ends for an edit", async () => {
    const { work } = await history();
    await work.sh("git config core.autocrlf true; rm notes.txt; git checkout notes.txt");
    await work.lfs("migrate", "import", "--include=*.txt");
    expect(await work.status()).toBe("");
  });

  it("keeps a staged submodule and an intent to add", async () => {
    const { work } = await history();
    await work.sh(`git init -q sub; git -C sub commit -q --allow-empty -m 1; git add sub; git commit -qm sub
      git -C sub commit -q --allow-empty -m 2; git add sub; echo mine >new; git add -N new`);
    const before = await work.status();
    await work.lfs(...IMPORT, "--yes");
    expect([await work.status(), work.text("new")]).toEqual([before, "mine\n"]);
  });

  it.each(["--sparse-index", "--no-sparse-index"])("writes nothing outside a sparse checkout (%s)", async (flag) => {
    const { work } = await history();
    const inside = work.asset("in/b.psd");
    await work.commit();
    await work.git("sparse-checkout", "set", "--cone", flag, "in");
    for (const args of [IMPORT, ["migrate", "undo"]]) {
      await work.lfs(...args);
      expect([work.exists("art"), work.oid("in/b.psd"), await work.status()]).toEqual([false, oidOf(inside), ""]);
    }
  });

  it.each([
    ["merge", "git merge side"],
    ["rebase", "git rebase side"],
    ["cherry-pick", "git cherry-pick side"],
    ["revert", "git revert side"],
    ["am", "git format-patch -1 --stdout side | git am"],
    ["bisect", "git bisect start main main~2"],
  ])("refuses an unfinished %s, here or in another worktree", async (command, script) => {
    const { box, work } = await history();
    await work.sh(`git commit -q --allow-empty -m more; git switch -qc side; echo 1 >notes.txt; git commit -qam 1
      git switch -q main; echo 2 >notes.txt; git commit -qam 2; git worktree add -q ../other side; ${script} || true`);
    const before = await refsOf(work);
    for (const place of [work, box.at("other")])
      expect((await place.fails("lfs", ...IMPORT, "--yes")).stderr).toContain(`git ${command}\` is unfinished`);
    expect(await refsOf(work)).toBe(before);
  });

  it("puts everything back if a worktree cannot follow", async () => {
    const { box, work, art } = await history();
    await work.sh(`git worktree add -q -b side ../other; echo '*.psd filter=once' >.git/info/attributes
      git config filter.once.required true; git config filter.once.clean cat
      git config filter.once.smudge 'case $PWD in */other) mkdir ../failed && exit 1;; esac; cat'`);
    const before = await refsOf(work);
    expect((await work.fails("lfs", ...IMPORT)).stderr).toContain("The refs are as they were");
    expect(await refsOf(work)).toBe(before);
    for (const place of [work, box.at("other")])
      expect([place.oid("art/a.psd"), await place.status()]).toEqual([oidOf(art), ""]);
  });

  it.each(["git replace --graft HEAD", "git rev-parse HEAD >.git/info/grafts"])(
    "rewrites the real commits after %s",
    async (script) => {
      const { work, art } = await history();
      await work.commit("second");
      await work.sh(script);
      expect((await work.run(["git", "lfs", ...IMPORT])).stderr).toContain("is migrated as it is stored");
      expect(`${await work.git("show", "HEAD~:art/a.psd")}\n`).toBe(pointerOf(art));
    },
  );
});

describe("a migration in a linked worktree", () => {
  async function linked(script) {
    const made = await history();
    await made.work.sh(`${script}; git worktree add -q -b side ../other`);
    return { ...made, other: made.box.at("other") };
  }

  it("brings along a main worktree that core.worktree names, and saves its edits", async () => {
    const { work, other, art } = await linked(
      'git init -q --separate-git-dir=../apart; git config core.worktree "$PWD"',
    );
    for (const args of [IMPORT, ["migrate", "undo"]]) {
      work.write("art/a.psd", "mine");
      expect((await refusedThenSaved(other, args)).text("art/a.psd")).toBe("mine");
      expect([work.oid("art/a.psd"), await work.status()]).toEqual([oidOf(art), ""]);
    }
  });

  it("refuses to move the branch of a main worktree that it cannot find", async () => {
    const { work, other } = await linked("git init -q --separate-git-dir=../apart");
    const before = await refsOf(work);
    expect((await other.fails("lfs", ...IMPORT)).stderr).toContain("Run the command in that worktree");
    expect(await refsOf(work)).toBe(before);
    await work.lfs(...IMPORT);
    expect([await work.status(), await other.status()]).toEqual(["", ""]);
  });

  it("refuses to move the branch of a locked worktree that is away, but not of one that was deleted", async () => {
    const { work } = await linked("true");
    await work.sh("git worktree lock ../other; mv ../other ../away");
    const before = await refsOf(work);
    expect((await work.fails("lfs", ...IMPORT)).stderr).toContain("side is checked out in");
    expect(await refsOf(work)).toBe(before);
    await work.git("worktree", "unlock", "../other");
    await work.lfs(...IMPORT);
    expect(await refsOf(work)).not.toBe(before);
  });
});
