import { statSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { sendJson } from "../../support/lfs-server.js";
import { served } from "../../support/sandbox.js";

describe("unlock --pushed", () => {
  it("keeps each lock whose file has a change anywhere in the clone, and releases the others", async () => {
    const { box, work, server } = await served();
    await work.sh(`for name in done edited moved deleted branch stashed older linked detached sent assumed skipped; do echo $name >$name; done
      git add .; git commit -qm files; git config lfs.locksverify false; rm .git/hooks/post-*; git push -q origin main
      git switch -qc sent; echo 2 >sent; git commit -qam sent; git push -q origin sent; git branch -qrd origin/sent
      git switch -qc topic main; echo 2 >branch; git commit -qam branch; git switch -q main
      echo 2 >older; git stash -q; echo 2 >stashed; echo 2 >shelved; git stash -qu
      git worktree add -q --detach ../linked; cd ../linked; echo 2 >detached; git commit -qam detached; echo 2 >linked
      cd ../work; git rm -q deleted; git commit -qm delete; git mv moved renamed; echo 2 >edited; mkdir d; echo 1 >'d/new [1]'
      git update-index --assume-unchanged assumed done; git update-index --skip-worktree skipped sent
      echo 2 >assumed; echo 2 >skipped; rm sent`);
    const expected = {
      done: undefined,
      sent: undefined,
      "never made": undefined,
      "../outside": undefined,
      edited: "it has uncommitted changes",
      assumed: "it has uncommitted changes",
      skipped: "it has uncommitted changes",
      moved: "it has uncommitted changes",
      renamed: "it has uncommitted changes",
      "d/new [1]": "it has uncommitted changes",
      linked: `it has uncommitted changes in ${box.path("linked")}`,
      deleted: "an unpushed commit on main changes it",
      branch: "an unpushed commit on topic changes it",
      detached: `an unpushed commit on ${await box.at("linked").git("rev-parse", "HEAD")} changes it`,
      stashed: "a stash changes it",
      shelved: "a stash changes it",
      older: "a stash changes it",
    };
    server.locksPerPage = 4;
    server.addLock("theirs", "other");
    for (const path of Object.keys(expected)) server.addLock(path, "me");

    const planned = JSON.parse(await work.at("d").lfs("unlock", "--pushed", "--dry-run", "--json"));
    expect(Object.fromEntries(planned.map(({ path, reason }) => [path, reason]))).toEqual(expected);
    expect(server.received("POST", "/unlock")).toEqual([]);

    expect(await work.lfs("unlock", "--pushed", "--force")).toMatch(/^Unlocked done\n.*\nKept edited: it has/s);
    const kept = Object.keys(expected).filter((path) => expected[path]);
    expect(server.locks.map(({ path }) => path)).toEqual(["theirs", ...kept]);
  });
});

describe("unlock --all", () => {
  it("goes on after a failure, needs --force for an edit, and leaves other people's locks", async () => {
    const { work, server } = await served();
    await work.sh(`echo '*.psd lockable' >>.gitattributes; for name in a b c; do echo 1 >$name.psd; done
      git add .; git commit -qm files; git lfs lock a.psd b.psd c.psd; echo 2 >b.psd`);
    server.addLock("theirs", "other");
    server.intercept = ({ path }, response) => path === "/locks/1/unlock" && sendJson(response, 403, { message: "No" });
    const { code, stdout, stderr } = await work.fails("lfs", "unlock", "--all");
    expect([code, stdout]).toEqual([2, "Unlocked c.psd\n"]);
    expect(stderr).toMatch(/Unable to unlock a.psd: .*No.*Unable to unlock b.psd: .*uncommitted changes/s);
    const writable = ["a", "b", "c"].map((name) => Boolean(statSync(work.path(`${name}.psd`)).mode & 0o200));
    expect(writable).toEqual([true, true, false]);

    // Without the server's word on whose they are, the clone's own record decides.
    server.intercept = ({ path }, response) => path === "/locks/verify" && sendJson(response, 404, {});
    expect(await work.lfs("unlock", "--all", "--force")).toBe("Unlocked a.psd\nUnlocked b.psd");
    expect([server.locks.map(({ path }) => path), await work.lfs("locks", "--local")]).toEqual([["theirs"], ""]);
    for (const flag of ["--all", "--dry-run"])
      expect((await work.fails("lfs", "unlock", flag, "theirs")).stderr).toContain("--pushed");
  });
});
