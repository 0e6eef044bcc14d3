import { statSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { sendJson } from "../../support/lfs-server.js";
import { type Folder, Sandbox, served } from "../../support/sandbox.js";

const isWritable = (folder: Folder, path: string) => Boolean(statSync(folder.path(path)).mode & 0o200);

async function lockable() {
  const setting = await served();
  await setting.work.lfs("track", "--lockable", "*.bin");
  setting.work.asset("d/a.bin");
  setting.work.asset("b.bin");
  await setting.work.commit();
  return setting;
}

describe("lock and unlock", () => {
  it("keeps a lockable file read-only except while it is locked", async () => {
    const { work, server } = await lockable();
    expect(isWritable(work, "d/a.bin")).toBe(false);
    expect(await work.at("d").lfs("lock", "a.bin")).toBe("Locked d/a.bin");
    expect(server.locks).toMatchObject([{ path: "d/a.bin" }]);

    await work.sh("rm d/a.bin b.bin; git checkout -q .");
    expect([isWritable(work, "d/a.bin"), isWritable(work, "b.bin")]).toEqual([true, false]);
    expect(await work.lfs("unlock", "--json", "d/a.bin")).toBe('[{"path":"d/a.bin","unlocked":true}]');
    expect([server.locks, isWritable(work, "d/a.bin")]).toEqual([[], false]);
  });

  it("leaves files writable when lfs.setlockablereadonly is off, or they stop being lockable", async () => {
    const { work } = await lockable();
    await work.sh("rm b.bin; git -c lfs.setlockablereadonly=false checkout -q b.bin");
    expect(isWritable(work, "b.bin")).toBe(true);
    await work.lfs("track", "--not-lockable", "*.bin");
    expect(isWritable(work, "d/a.bin")).toBe(true);
  });

  it.each(["work", "linked"])("follows the rules of each branch in the worktree %s", async (name) => {
    const { box, work } = await served();
    await work.sh(`echo a >a.bin; echo own >own.txt; git add .; git commit -qm plain; git branch plain; git branch merged
      echo '*.bin lockable' >>.gitattributes; git commit -qam strict; git branch strict; git worktree add -q ../linked`);
    const folder = box.at(name);
    await folder.sh("chmod a-w own.txt");
    const seen = [];
    for (const step of ["switch plain", "switch strict", "switch merged", "merge strict", "revert --no-edit HEAD"]) {
      await folder.git(...step.split(" "));
      seen.push(isWritable(folder, "a.bin"));
    }
    expect([seen, isWritable(folder, "own.txt")]).toEqual([[true, false, true, false, true], false]);
    const { stderr } = await folder.with({ GIT_TRACE: "1" }).run(["git", "lfs", "post-commit"]);
    expect(stderr.match(/git-lfs: exec: git/g)).toHaveLength(1);
  });

  it.each(["checkout", "pull"])("holds for files that git lfs %s brings back", async (command) => {
    const { work } = await lockable();
    await work.sh(`git lfs lock d/a.bin; rm -f d/a.bin b.bin; git lfs ${command}`);
    expect([isWritable(work, "d/a.bin"), isWritable(work, "b.bin"), await work.status()]).toEqual([true, false, ""]);
  });

  it("locks what it can, and fails for the rest", async () => {
    const { work, server } = await lockable();
    server.addLock("b.bin", "other");
    const { stdout, stderr } = await work.fails("lfs", "lock", "b.bin", "d", "d/a.bin");
    expect(stdout).toBe("Locked d/a.bin\n");
    expect(stderr).toMatch(/Locking b.bin failed: Already locked.*cannot lock directory/s);
  });

  it("needs --force for uncommitted changes and for someone else's lock", async () => {
    const { work, server } = await lockable();
    const { id } = server.addLock("b.bin", "other");
    await work.lfs("lock", "d/a.bin");
    work.asset("d/a.bin");
    expect((await work.fails("lfs", "unlock", "d/a.bin")).stderr).toContain("uncommitted changes");
    expect((await work.fails("lfs", "unlock", "--id", id)).stderr).toContain("belongs to other");
    await work.sh(`git lfs unlock -f d/a.bin; git lfs unlock -f --id ${id}`);
    expect(server.locks).toEqual([]);
  });

  it("says that a remote on this machine has no locks", async () => {
    const work = await new Sandbox().repository();
    expect((await work.fails("lfs", "lock", "a.bin")).stderr).toContain("has no locks");
  });

  it("asks Git one question in each hook when nothing is lockable", async () => {
    const work = (await new Sandbox().repository()).with({ GIT_TRACE: "1" });
    const head = await work.git("rev-parse", "HEAD");
    for (const hook of [["post-commit"], ["post-merge", "0"], ["post-checkout", head, head, "1"]]) {
      const { code, stderr } = await work.run(["git", "lfs", ...hook]);
      expect([code, stderr.match(/git-lfs: exec: git \S+/g)]).toEqual([0, ["git-lfs: exec: git ls-files"]]);
    }
  });
});

describe("locks", () => {
  it("reads every page, and then knows them offline", async () => {
    const { work, server } = await served();
    server.locksPerPage = 2;
    for (const path of ["c", "a", "long"]) server.addLock(path, path === "a" ? "me" : "other");
    const all = "a   \tme   \tID:2\nc   \tother\tID:1\nlong\tother\tID:3";
    expect(await work.lfs("locks")).toBe(all);
    expect(JSON.parse(await work.lfs("locks", "--json", "--limit", "1"))).toHaveLength(1);
    expect(await work.lfs("locks", "--verify")).toMatch(/^O a .*\n {2}c /);

    server.intercept = (_, response) => sendJson(response, 500, {});
    expect(await work.lfs("locks", "--cached")).toBe(all);
    expect(await work.lfs("locks", "--local")).toBe("a\tme\tID:2");
  });

  it("does not pad every line to the width of one huge name", async () => {
    const { work, server } = await served();
    const huge = "x".repeat(200_000);
    server.addLock("a", huge);
    server.addLock("b", "other");
    expect(await work.lfs("locks")).toBe(`a\t${huge}\tID:1\nb\tother\tID:2`);
  });

  it("gives up on a listing that goes round in a circle", async () => {
    const { work, server } = await served();
    server.intercept = (_, response) => sendJson(response, 200, { locks: [], next_cursor: "again" });
    expect((await work.fails("lfs", "locks")).stderr).toContain("does not end");
  });
});
