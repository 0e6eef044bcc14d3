import { writeFileSync } from "node:fs";
import { ATTRIBUTES, assetPath, longHistory, makeObject, makeOrigin, noise, times, writeNoise } from "./fixtures.js";
import type { Lab } from "./lab.js";
import type { Link } from "./server.js";

/** Shell scripts that run in a fresh folder of the lab. Only `work` is timed. */
export interface Trial {
  readonly prepare: string;
  readonly work: string;
  /** Fails unless the work was really done. */
  readonly check: string;
  /** Another way to do the work, which takes its turns with the clients. */
  readonly rival?: { readonly name: string; readonly work: string };
}

export interface Workload {
  readonly about: string;
  /** Builds what all the trials share. `scale` multiplies the number of files or commits, or one file's size. */
  setUp(lab: Lab, scale: number): Promise<Trial>;
}

export interface Files {
  readonly about: string;
  at(scale: number): readonly [count: number, size: number];
}

export const small = (count: number, size = 20_000): Files => ({
  about: `${count.toLocaleString("en")} × ${size / 1000} KB`,
  at: (scale) => [Math.ceil(count * scale), size],
});
export const large = (mebibytes: number): Files => ({
  about: `${mebibytes.toLocaleString("en")} MiB`,
  at: (scale) => [1, Math.ceil(mebibytes * 2 ** 20 * scale)],
});

export const counts = (command: string, count: number): string => `test "$(${command} | wc -l)" = ${count}`;
const STORED = "find repo/.git/lfs/objects -type f";
export const LAZY_CLONE = "GIT_LFS_SKIP_SMUDGE=1 git clone -q ../origin repo";
export const LINK_OBJECTS = "mkdir -p .git/lfs; rm -rf .git/lfs/objects; cp -al ../../objects .git/lfs";

/** A script that fails unless `repo` is clean and holds the content of these pointers. */
export function checkedOut(lab: Lab, assets: ReadonlyArray<readonly [path: string, pointer: string]>): string {
  const sums = assets.map(([path, pointer]) => `${/sha256:(\w+)/.exec(pointer)?.[1]}  ${path}\n`);
  writeFileSync(lab.path("sums"), sums.join(""));
  return `cd repo; sha256sum --quiet --check ../../sums; ${counts("git status -s", 0)}`;
}

function describe(files: Files, { delayMs, bytesPerSecond, tls }: Link = {}): string {
  const cap = bytesPerSecond && `${bytesPerSecond / 1e6} MB/s a connection`;
  return [files.about, delayMs && `${delayMs} ms away`, cap, tls && "over TLS"].filter(Boolean).join(", ");
}

const everyday: Workload = {
  about: "20 × add, commit, status",
  setUp: async (_, scale) => ({
    prepare: "git init -q repo; cd repo; git lfs install; git lfs track '*.bin'; git add .; git commit -qm track",
    work: `cd repo; for n in $(seq ${Math.ceil(20 * scale)}); do
      head -c 50000 /dev/urandom > $n.bin; git add .; git commit -qm $n; git status -s; done`,
    check: counts(STORED, Math.ceil(20 * scale)),
  }),
};

const add = (files: Files): Workload => ({
  about: files.about,
  async setUp(lab, scale) {
    const [count, size] = files.at(scale);
    times(count, (i) => writeNoise(lab.path("files", assetPath(i)), i, size));
    writeFileSync(lab.path("files/.gitattributes"), ATTRIBUTES);
    return {
      prepare: "cp -al ../files repo; git init -q repo",
      work: "git -C repo add .",
      check: counts(`${STORED} -size ${size}c`, count),
    };
  },
});

const download = (how: "clone" | "pull", files: Files, link?: Link): Workload => ({
  about: describe(files, link),
  async setUp(lab, scale) {
    const [count, size] = files.at(scale);
    const url = await lab.serve(link);
    const assets = times(count, (i) => [assetPath(i), makeObject(lab, "server", i, size)] as const);
    await makeOrigin(lab, [[[".gitattributes", ATTRIBUTES], [".lfsconfig", `[lfs]\nurl = ${url}\n`], ...assets]]);
    return {
      prepare: how === "pull" ? LAZY_CLONE : "",
      work: how === "pull" ? "git -C repo lfs pull" : "git clone -q ../origin repo",
      check: checkedOut(lab, assets),
    };
  },
});

const push = (files: Files, link: Link): Workload => ({
  about: describe(files, link),
  async setUp(lab, scale) {
    const [count, size] = files.at(scale);
    const url = await lab.serve(link);
    const assets = times(count, (i) => [assetPath(i), makeObject(lab, "objects", i, size)] as const);
    await makeOrigin(lab, [[[".gitattributes", ATTRIBUTES], ...assets]]);
    return {
      prepare: `find ../server -type f -delete; git init -q --bare target; git clone -qn ../origin repo; cd repo
        git remote remove origin; git remote add origin ../target; git config lfs.url ${url}; git lfs update
        ${LINK_OBJECTS}`,
      work: "git -C repo push -q origin main",
      check: counts("ls ../server", count),
    };
  },
});

const migrate: Workload = {
  about: "3,000 commits",
  async setUp(lab, scale) {
    const commits = Math.ceil(3000 * scale);
    await makeOrigin(
      lab,
      longHistory(commits, (i) => Buffer.concat([...noise(i, 20_000)]), []),
    );
    return {
      prepare: "git clone -q ../origin repo; git -C repo remote remove origin",
      work: "git -C repo lfs migrate import --everything --include='*.bin' --yes",
      check: `${counts(STORED, commits)}; cd repo; git fsck --connectivity-only; git show HEAD:d0/f0.bin | grep -q ^oid`,
    };
  },
};

/** A history whose older half has been pushed. */
const scan = (work: string, check: (commits: number) => string): Workload => ({
  about: "10,000 commits",
  async setUp(lab, scale) {
    const commits = 2 * Math.ceil(5000 * scale);
    await makeOrigin(
      lab,
      longHistory(commits, (i) => makeObject(lab, "objects", i, 2000), [[".gitattributes", ATTRIBUTES]]),
    );
    const prepare = `${LAZY_CLONE}; cd repo; git update-ref refs/remotes/origin/main HEAD~${commits / 2}; ${LINK_OBJECTS}`;
    return { prepare, work, check: check(commits) };
  },
});

const FAR = { delayMs: 40 };

export const WORKLOADS: Readonly<Record<string, Workload>> = {
  everyday,
  "add-many": add(small(5000)),
  "add-big": add(large(1024)),
  "clone-many": download("clone", small(5000)),
  "clone-tls": download("clone", small(2000), { tls: true }),
  "clone-big": download("clone", large(1024)),
  "pull-many": download("pull", small(5000)),
  "pull-big": download("pull", large(1024)),
  "clone-far": download("clone", small(2000), FAR),
  "push-far": push(small(2000), FAR),
  "pull-capped": download("pull", large(256), { ...FAR, bytesPerSecond: 25e6 }),
  migrate,
  prune: scan(
    "git -C repo lfs prune",
    (commits) => `left=$(${STORED} | wc -l); test $left -ge ${commits / 2}; test $left -le ${commits / 2 + 400}`,
  ),
  "ls-all": scan("git -C repo lfs ls-files --all > listing", (commits) => `test $(wc -l < listing) -ge ${commits}`),
};
