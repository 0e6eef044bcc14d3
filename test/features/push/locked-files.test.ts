import { expect, it } from "vitest";
import { served } from "../../support/sandbox.js";

/** `main` has the owner's newest a.bin. `side` left before that, and `both` has an earlier change of its own. All are pushed. */
async function lockedByAnother() {
  const { work, server } = await served();
  await work.sh(`put() { echo $2 >$1; git add .; GIT_COMMITTER_DATE="$2-01-01T00:00:00" git commit -qm $2; }
    put a.bin 2020; git switch -qc both; put a.bin 2021; git switch -qc side main; put s.txt 2021
    git switch -q main; put a.bin 2022; git config lfs.locksverify true; git push -q --all origin`);
  server.addLock("a.bin", "other");
  return work;
}

it("another person's lock stops a push that deletes, renames or reverts the file, and no other", async () => {
  const work = await lockedByAnother();
  const stopped = {
    "git rm a.bin; git commit -m gone": true,
    "git mv a.bin b.bin; git commit -m moved": true,
    "git merge -s ours -m merge side": false,
    "git reset --hard side; git merge -m merge main": false,
    "git reset --hard side; git merge -s ours -m merge main": true,
    "git reset --hard both; git merge -s ours -m merge main": true,
    "git reset --hard both; git merge main || git checkout --theirs a.bin; git commit -am merge": false,
  };
  for (const [script, isStopped] of Object.entries(stopped)) {
    await work.sh(`git checkout -q --detach main; ${script}`);
    const { code, stderr } = await work.run(["git", "push", "--dry-run", "origin", "HEAD:refs/heads/new"]);
    expect.soft([code !== 0, stderr.includes("* a.bin - other")], script).toEqual([isStopped, isStopped]);
  }
});
