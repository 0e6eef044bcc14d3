import { readdirSync } from "node:fs";
import fc from "fast-check";
import { expect, it } from "vitest";
import { prune } from "../../../src/features/cleanup/prune/prune.js";
import { openRepository } from "../../../src/repository/repository.js";
import { daysAgo } from "../../support/dates.js";
import { Sandbox } from "../../support/sandbox.js";
import { ON_LINUX } from "../../support/systems.js";

// Pointers and objects are made by the shell, so that a history costs no run of the filter.
const PRELUDE = `
put() {
  count=$((count + 1)); oid=$(echo $count | sha256sum | cut -c1-64)
  folder=$(git rev-parse --git-common-dir)/lfs/objects/\${oid:0:2}/\${oid:2:2}; mkdir -p $folder; echo $count >$folder/$oid
  printf 'version https://git-lfs.github.com/spec/v1\\noid sha256:%s\\nsize %s\\n' $oid $(wc -c <$folder/$oid) >$1.bin
}
commit() { git add -A; git commit -qm $count --allow-empty; }
git init -q --bare origin.git; git init -q work; cd work; git remote add origin ../origin.git; put 0; commit; git push -q origin main
`;

const STEPS = {
  commit: (n) => `put ${n}; commit`,
  remove: (n) => `rm -f ${n}.bin; commit`,
  branch: (n) => `git switch -qC b${n}`,
  switch: (n) => `git switch -q b${n}`,
  detach: (n) => `git switch -q --detach HEAD~${n % 2}`,
  merge: (n) => `git merge -q --no-ff --no-commit b${n}; put m${n}; commit; rm m${n}.bin; commit`,
  conflict: (n) => `git merge -q b${n}`,
  stage: (n) => `put ${n}; git add -A; put ${n}`,
  stash: (n) => `put ${n}; git add -A; put ${n}; put u${n}; git stash -qu`,
  tag: (n) => `put ${n}; commit; git tag -fam t t${n}; git reset -q --hard HEAD~1`,
  worktree: (n) => `git worktree add -q --detach ../w${n}; cd ../w${n}`,
  home: () => "cd ../work",
  push: (n) => `git push -qf origin HEAD~${n % 2}:refs/heads/r${n}`,
};

// The oracle asks Git the slow and obvious way: it searches each tree and each index that must survive. What some
// pushed commit has too, and what a stash did not change, may go.
const MUST_SURVIVE = `cd work

for commit in $(git rev-list --branches --tags $(git worktree list --porcelain | sed -n 's/^HEAD //p') --not --remotes=origin); do
  git grep -h '^oid ' $commit
done | grep -vFf <(echo none; git grep -h '^oid ' $(git rev-list --remotes=origin))
for stash in $(git stash list --format=%H); do
  git grep -h '^oid ' $(git rev-parse $stash $stash^@) | grep -vFf <(echo none; git grep -h '^oid ' $stash^)
done
git worktree list --porcelain | sed -n 's/^worktree //p' | while read -r folder; do
  git -C $folder grep -h '^oid ' HEAD
  git -C $folder ls-files -s | cut -d' ' -f2 | git cat-file --batch
done; true`;

const step = fc.tuple(fc.constantFrom(...Object.keys(STEPS), "commit", "commit", "push"), fc.nat(2));

it.runIf(ON_LINUX)(
  "never prunes what an unpushed commit, a stash, an index or a checkout holds",
  { timeout: 600_000 },
  async () => {
    let deleted = 0;
    await fc.assert(
      fc.asyncProperty(fc.array(step, { minLength: 8, maxLength: 24, size: "max" }), async (steps) => {
        const box = new Sandbox({ installed: false });
        // A step that Git refuses, such as a switch in the middle of a merge, is simply not taken.
        await daysAgo(box, 90).run(["bash", "-c", PRELUDE + steps.map(([name, n]) => STEPS[name](n)).join("\n")]);
        const stored = (folder: string) =>
          readdirSync(box.path("work/.git/lfs", folder), { recursive: true, encoding: "utf8" }).map((path) =>
            path.slice(-64),
          );
        const oidsIn = async (script: string) =>
          (await box.run(["bash", "-c", script])).stdout.match(/(?<=sha256:)\w+/g) ?? [];
        const reachable = await oidsIn("cd work; git grep -h '^oid ' $(git rev-list --all --reflog)");
        const pushed = await oidsIn("cd work; git grep -h '^oid ' $(git rev-list --remotes=origin)");
        const needed = await oidsIn(MUST_SURVIVE);

        deleted += (await prune(await openRepository(box.path("work"), { env: box.env }))).pruned.length;
        expect(stored("objects")).toEqual(expect.arrayContaining(needed));
        // Whatever Git can still reach is somewhere: in the store, set aside, or on the remote.
        expect([...stored("."), ...pushed]).toEqual(expect.arrayContaining(reachable));
      }),
      { numRuns: Number(process.env.ROUNDS ?? 8) },
    );
    expect(deleted).toBeGreaterThan(0);
  },
);
