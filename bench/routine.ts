import { ATTRIBUTES, assetPath, type Changes, longHistory, makeObject, makeOrigin, times } from "./fixtures.js";
import type { Lab } from "./lab.js";
import { checkedOut, counts, type Files, LINK_OBJECTS, small, type Trial, type Workload } from "./workloads.js";

// Work in a clone that already exists, where little or nothing is transferred.

type Assets = ReadonlyArray<readonly [path: string, pointer: string]>;

/** Ends in `repo`. The second's wait lets Git trust the times in its index, as it does in a clone of any age. */
const SETTLED_CLONE = `git clone -qn ../origin repo; cd repo; git lfs update; ${LINK_OBJECTS}
  git reset -q --hard; sleep 1; git status -s`;

/** Each `version` has other content at the same paths. */
function assetsIn(lab: Lab, [count, size]: readonly [number, number], version = 0): Assets {
  return times(count, (i) => [assetPath(i), makeObject(lab, "objects", version * count + i, size)] as const);
}

const firstCommit = (assets: Assets): Changes => [[".gitattributes", ATTRIBUTES], ...assets];

/** `trial.prepare` goes on from a full clone, in its folder. */
const inClone = (
  files: Files,
  what: string,
  trial: (count: number) => Partial<Trial> & { work: string },
): Workload => ({
  about: [files.about, what].filter(Boolean).join(", "),
  async setUp(lab, scale) {
    const assets = assetsIn(lab, files.at(scale));
    await makeOrigin(lab, [firstCommit(assets)]);
    const { prepare = "", work, check = checkedOut(lab, assets) } = trial(assets.length);
    return { prepare: `${SETTLED_CLONE}\n${prepare}`, work, check };
  },
});

const switchBranch: Workload = {
  about: "5,000 × 20 KB change, all in the store",
  async setUp(lab, scale) {
    const before = assetsIn(lab, small(5000).at(scale));
    await makeOrigin(lab, [firstCommit(before), [...assetsIn(lab, small(5000).at(scale), 1)]]);
    return { prepare: SETTLED_CLONE, work: "git -C repo checkout -q HEAD~", check: checkedOut(lab, before) };
  },
};

const pullChange: Workload = {
  about: "git pull of 3 changed files among 2,000",
  async setUp(lab, scale) {
    const url = await lab.serve();
    const before = assetsIn(lab, small(2000).at(scale));
    const changed = times(3, (i) => [assetPath(i), makeObject(lab, "server", -1 - i, 20_000)] as const);
    await makeOrigin(lab, [[...firstCommit(before), [".lfsconfig", `[lfs]\nurl = ${url}\n`]], changed]);
    return {
      prepare: `git -C ../origin branch -f old main~; ${SETTLED_CLONE.replace("-qn", "-qn -b old")}`,
      work: "git -C repo pull -q --ff-only origin main",
      check: checkedOut(lab, [...changed, ...before.slice(changed.length)]),
    };
  },
};

const rebase: Workload = {
  about: "50 commits, each changing one of 500 files",
  async setUp(lab, scale) {
    const before = assetsIn(lab, small(500).at(scale));
    const changed = assetsIn(lab, small(500).at(scale), 1).slice(0, Math.ceil(50 * scale));
    await makeOrigin(lab, [firstCommit(before), ...changed.map((asset) => [asset])]);
    return {
      prepare: `${SETTLED_CLONE}; git switch -qc base HEAD~${changed.length}; echo text > notes.txt; git add notes.txt
        git commit -qm notes; git switch -q main; sleep 1; git status -s`,
      work: "git -C repo rebase -q base",
      check: `${checkedOut(lab, [...changed, ...before.slice(changed.length)])}; test -f notes.txt`,
    };
  },
};

const pushOne: Workload = {
  about: "one commit, with 300 remote branches",
  async setUp(lab, scale) {
    const url = await lab.serve();
    const pointer = (i: number): string => makeObject(lab, "objects", i, 2000);
    await makeOrigin(lab, longHistory(Math.ceil(3000 * scale), pointer, [[".gitattributes", ATTRIBUTES]]));
    await lab.sh(
      `cd origin; git rev-list main | awk 'NR % 10 == 0 { print "create refs/heads/b" NR, $0 }' | git update-ref --stdin`,
    );
    return {
      prepare: `find ../server -type f -delete; git clone -q --bare ../origin target
        GIT_LFS_SKIP_SMUDGE=1 git clone -q target repo; cd repo; git config lfs.url ${url}; git lfs update
        head -c 50000 /dev/urandom > new.bin; git add new.bin; git commit -qm new`,
      work: "git -C repo push -q origin main",
      check: counts("ls ../server", 1),
    };
  },
};

export const ROUTINE_WORKLOADS: Readonly<Record<string, Workload>> = {
  "push-one": pushOne,
  switch: switchBranch,
  "pull-again": inClone(small(10_000, 2000), "nothing to do", () => ({ work: "git -C repo lfs pull" })),
  "pull-change": pullChange,
  "status-touched": inClone(small(5000), "all touched", () => ({
    prepare: "find . -name '*.bin' -exec touch {} +; sleep 1",
    work: "git -C repo status -s > listing",
    check: counts("cat listing", 0),
  })),
  rebase,
  "lfs-status": inClone(small(2000), "20 edited and 10 of those staged", () => ({
    prepare: "for n in $(seq 0 19); do echo edit >> d$n/f$n.bin; done; git add d?/f?.bin; sleep 1; git status -s",
    work: "git -C repo lfs status > listing",
    check: counts("grep '[.]bin (' listing", 20),
  })),
  "ls-files": inClone(small(2000, 2000), "", (count) => ({
    work: "git -C repo lfs ls-files > listing",
    check: counts("grep ' [*] ' listing", count),
  })),
};
