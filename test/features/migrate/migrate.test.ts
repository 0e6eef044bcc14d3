import { describe, expect, it } from "vitest";
import { commitAsset } from "../../support/dates.js";
import { type Folder, oidOf, pointerOf, Sandbox, served } from "../../support/sandbox.js";
import { ON_LINUX, ON_UNIX } from "../../support/systems.js";

const IMPORT = ["migrate", "import", "--everything", "--include=*.psd"];

const refsOf = (work: Folder) => work.git("for-each-ref");
const isPointer = async (work: Folder, name: string) => (await work.git("show", name)).startsWith("version ");

async function history() {
  const box = new Sandbox();
  await box.git("init", "--quiet", "work");
  const work = box.at("work");
  work.write("notes.txt", "notes");
  const first = await commitAsset(work, "a.psd");
  await work.sh("git tag -am release v1; git branch side");
  const second = work.asset("a.psd", 1_500_000);
  await work.commit();
  return { box, work, first, second };
}

describe("migrate import", () => {
  it("leaves real files and a clean status in every worktree", async () => {
    const { box, work, first, second } = await history();
    await work.git("worktree", "add", "../other", "side");
    await work.lfs(...IMPORT, "--object-map=../map");
    expect(`${await work.git("show", "v1:a.psd")}\n`).toBe(pointerOf(first));
    expect([work.oid("a.psd"), await work.status()]).toEqual([oidOf(second), ""]);
    expect([box.oid("other/a.psd"), await box.at("other").status()]).toEqual([oidOf(first), ""]);
    expect(box.text("map")).toContain(`,${await work.git("rev-parse", "HEAD")}\n`);
  });

  it("stops at uncommitted edits, and with --yes saves both their versions", async () => {
    const { work } = await history();
    await work.sh(
      "echo staged >notes.txt; git add .; echo edited >notes.txt; echo '*.x text' >.gitattributes; echo mine >untracked",
    );
    expect((await work.fails("lfs", ...IMPORT)).stderr).toContain("must not be dirty");
    const folder = /saved in (.*)/.exec((await work.run(["git", "lfs", ...IMPORT, "--yes"])).stderr)[1];
    expect(
      [`${folder}/notes.txt`, `${folder}-staged/notes.txt`, `${folder}/.gitattributes`].map((path) => work.text(path)),
    ).toEqual(["edited\n", "staged\n", "*.x text\n"]);
    expect(await work.status()).toBe("?? untracked");
  });

  it("changes nothing in a dry run", async () => {
    const { work, first } = await history();
    const before = await refsOf(work);
    expect(await work.lfs(...IMPORT, "--dry-run")).toMatch(
      /2 versions of files, and rewrite 2 commits.*Would move refs\/tags\/v1/s,
    );
    expect([await refsOf(work), work.stores(first)]).toEqual([before, false]);
  });

  it("moves no ref if one of them cannot move", async () => {
    const { work } = await history();
    const before = await refsOf(work);
    work.write(".git/refs/tags/v1.lock", "");
    expect((await work.fails("lfs", ...IMPORT)).stderr).toContain("No ref was moved");
    expect([await refsOf(work), await work.status()]).toEqual([before, ""]);
    expect((await work.fails("lfs", "migrate", "undo")).stderr).toContain("no migration to undo");
  });

  it.runIf(ON_UNIX)("finishes moving the refs when it is killed in the middle of that", async () => {
    const { work } = await history();
    work.write(
      ".git/hooks/reference-transaction",
      '#!/bin/sh\n[ "$1" != prepared ] || { : >../prepared; until [ -e ../killed ]; do sleep 0.05; done; }\n',
      0o755,
    );
    const running = work.start(["git", "lfs", ...IMPORT]);
    await expect.poll(() => work.exists("../prepared"), { timeout: 30_000 }).toBe(true);
    running.kill();
    work.write("../killed", "");
    await expect
      .poll(() => work.exists(".gitattributes") && !work.exists(".git/index.lock"), { timeout: 30_000 })
      .toBe(true);
    expect([await isPointer(work, "main:a.psd"), await isPointer(work, "v1:a.psd"), await work.status()]).toEqual([
      true,
      true,
      "",
    ]);
  });

  it("fixes up a file whose rule came later, and only from there on", async () => {
    const { work } = await history();
    await work.sh(
      "echo '*.psd filter=lfs' >.gitattributes; git -c filter.lfs.process= -c filter.lfs.required=false add .gitattributes; git -c filter.lfs.process= -c filter.lfs.required=false commit -qm rule",
    );
    await work.lfs("migrate", "import", "--fixup", "--yes");
    expect([await isPointer(work, "HEAD:a.psd"), await isPointer(work, "HEAD~:a.psd")]).toEqual([true, false]);
  });

  it("tracks what it converts when only --exclude is given", async () => {
    const { work, second } = await history();
    await work.lfs("migrate", "import", "--exclude=*.txt");
    expect([work.oid("a.psd"), await isPointer(work, "HEAD:a.psd"), await isPointer(work, "HEAD:notes.txt")]).toEqual([
      oidOf(second),
      true,
      false,
    ]);
  });

  it("leaves alone the commits that a remote has, and follows a detached HEAD", async () => {
    const { box, work } = await history();
    await box.git("init", "--bare", "origin.git");
    await work.sh(
      "git remote add origin ../origin.git; git push -q origin side; git switch -q --detach; git lfs migrate import -I '*.psd'",
    );
    expect([await isPointer(work, "HEAD:a.psd"), await isPointer(work, "HEAD~:a.psd")]).toEqual([true, false]);
  });

  it("converts in one new commit with --no-rewrite", async () => {
    const { work, second } = await history();
    await work.sh("git lfs track '*.psd'; git add .gitattributes; git commit -qm rule");
    const parent = await work.git("rev-parse", "HEAD");
    await work.lfs("migrate", "import", "--no-rewrite", "--yes", "a.psd");
    expect(await work.git("log", "-1", "--format=%P %s")).toBe(`${parent} a.psd: convert to Git LFS`);
    expect([work.oid("a.psd"), await isPointer(work, "HEAD:a.psd"), await work.status()]).toEqual([
      oidOf(second),
      true,
      "",
    ]);
  });

  it.each([
    ["--depth=1", "shallow"],
    ["--filter=blob:none", "partial"],
  ])("refuses a clone made with %s", async (flag, word) => {
    const { box, work } = await history();
    await work.git("config", "uploadpack.allowFilter", "true");
    await box.git("clone", flag, `file://${work.dir}`, "copy");
    expect((await box.at("copy").fails("lfs", ...IMPORT)).stderr).toContain(`This clone is ${word}`);
  });
});

describe("migrate export", () => {
  it("downloads what it needs first, and moves nothing while an object is missing", async () => {
    const { box, work, server } = await served();
    const old = await commitAsset(work, "a.bin");
    const current = work.asset("a.bin", 1_500_000);
    await work.commit();
    await work.git("push", "origin", "main");
    const copy = await box.clone("copy", { lazy: true });
    const before = await refsOf(copy);
    server.objects.delete(oidOf(old));
    expect((await copy.fails("lfs", "migrate", "export", "--everything", "-I", "*.bin")).stderr).toContain("a.bin");
    expect(await refsOf(copy)).toBe(before);

    server.objects.set(oidOf(old), old);
    await copy.lfs("migrate", "export", "--everything", "-I", "*.bin");
    expect([copy.oid("a.bin"), await isPointer(copy, "HEAD~:a.bin"), await copy.status()]).toEqual([
      oidOf(current),
      false,
      "",
    ]);
  });

  it("says so when nothing matches", async () => {
    const { work } = await history();
    expect((await work.run(["git", "lfs", "migrate", "export", "-I", "*.none"])).stderr).toContain("no file matched");
  });

  it("can be followed by another import", async () => {
    const { work, second } = await history();
    await work.sh("for mode in import export import; do git lfs migrate $mode -I '*.psd'; done");
    expect([work.oid("a.psd"), await isPointer(work, "HEAD:a.psd"), await work.status()]).toEqual([
      oidOf(second),
      true,
      "",
    ]);
  });
});

describe("migrate undo", () => {
  it("takes back an export and an import in turn, with the files", async () => {
    const { work, first, second } = await history();
    const before = await refsOf(work);
    await work.lfs(...IMPORT);
    await work.sh(
      "git lfs migrate export --everything -I '*.psd'; git reflog expire --expire=now --all; git lfs prune; git lfs migrate undo",
    );
    expect([work.oid("a.psd"), await isPointer(work, "HEAD:a.psd")]).toEqual([oidOf(second), true]);
    expect(oidOf((await work.run(["git", "cat-file", "--filters", "v1:a.psd"])).bytes)).toBe(oidOf(first));
    await work.lfs("migrate", "undo");
    expect([await refsOf(work), work.oid("a.psd"), await work.status()]).toEqual([before, oidOf(second), ""]);
  });

  it("refuses once a ref has moved on", async () => {
    const { work } = await history();
    await work.lfs(...IMPORT);
    await work.commit();
    const before = await refsOf(work);
    expect((await work.fails("lfs", "migrate", "undo")).stderr).toContain("refs/heads/main");
    expect(await refsOf(work)).toBe(before);
  });
});

describe("migrate info", () => {
  it("adds up the versions of each kind of file, and follows pointers", async () => {
    const { work } = await history();
    expect(await work.lfs("migrate", "info", "--above=1mb")).toBe("*.psd\t1.5 MB\t1/2 files\t50%");
    await work.lfs(...IMPORT);
    expect(await work.lfs("migrate", "info", "--top=0", "--unit=kb")).toBe("LFS Objects\t1503\t2/2 files\t100%");
  });
});

it("finishes an undo that was stopped, and does not go on to the migration before", async () => {
  const { work } = await served();
  work.asset("a.psd");
  work.asset("b.wav");
  await work.commit();
  await work.lfs(...IMPORT);
  const between = await refsOf(work);
  await work.lfs("migrate", "import", "--everything", "--include=*.wav");
  // The records as they stand when the refs have just moved, which is what a kill at that moment leaves.
  work.write(".git/hooks/reference-transaction", "#!/bin/sh\ncp -r .git/lfs/migrations ..\n", 0o755);
  await work.lfs("migrate", "undo");
  await work.sh("rm .git/hooks/reference-transaction; cp -r ../migrations .git/lfs");
  await work.lfs("migrate", "undo");
  expect(await refsOf(work)).toBe(between);
});

it.runIf(ON_LINUX)("looks for edits without taking the index's lock, which a kill would leave behind", async () => {
  const { work } = await served();
  work.asset("a.psd");
  work.write("notes.txt", "first");
  await work.commit();
  work.write("notes.txt", "edited");
  await work.sh("touch -d yesterday a.psd");
  const index = work.oid(".git/index");
  expect((await work.fails("lfs", ...IMPORT)).stderr).toContain("must not be dirty");
  expect(work.oid(".git/index")).toBe(index);
});
