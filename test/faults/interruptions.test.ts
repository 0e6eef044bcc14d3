import { spawnSync } from "node:child_process";
import * as fs from "node:fs";
import { tmpdir } from "node:os";
import { setTimeout as sleep } from "node:timers/promises";
import { describe, expect, it, onTestFinished } from "vitest";
import { temporaryName } from "../../src/platform/temporary-names.js";
import { type Folder, oidOf, served } from "../support/sandbox.js";
import { ON_LINUX, ON_UNIX } from "../support/systems.js";
import { expectCheckedOut, expectWhole, filesBelow, provenObjects } from "./invariants.js";

/** `work` has pushed some files, of which `copy` has only the pointers. */
async function lazyClone(count = 2) {
  const { box, work, server } = await served();
  const names = Array.from({ length: count }, (_, i) => `${i}.bin`);
  const files = new Map(names.map((name) => [name, oidOf(work.asset(name, 1_200_000))]));
  await work.commit();
  await work.git("push", "origin", "main");
  return { box, work, server, files, copy: await box.clone("copy", { lazy: true }) };
}

const deadName = () => temporaryName().replace(`-${process.pid}-`, `-${spawnSync("git", ["version"]).pid}-`);

async function expectRefusal(folder: Folder, argv: string[], cause: RegExp) {
  const { code, output } = await folder.run(argv);
  expect(output, argv.join(" ")).toMatch(cause);
  expect(output).not.toMatch(/^\s+at .*:\d+|Errors logged to/m);
  expect(code).not.toBe(0);
}

describe.runIf(ON_LINUX)("with no room to write", () => {
  const cramped = (folder: Folder, command: string, kib = 700) =>
    expectRefusal(folder, ["bash", "-c", `trap '' XFSZ; ulimit -f ${kib}; ${command}`], /too large/i);

  it("fetch, pull, checkout, migrate and add leave whole files, and finish once there is room", async () => {
    const { copy, files } = await lazyClone();
    for (const command of [
      "git lfs fetch",
      "git lfs checkout",
      "rm -r *.bin .git/lfs/objects; GIT_LFS_SKIP_SMUDGE=1 git checkout .; git lfs pull",
      "rm -r .git/lfs/objects; git add --renormalize .",
      "git lfs migrate export --everything --include='*.bin'",
      "git lfs migrate import --everything --include='*.bin'",
    ]) {
      const head = await copy.git("rev-parse", "HEAD");
      await cramped(copy, command);
      await expectWhole(copy, files);
      provenObjects(copy);
      expect(await copy.git("rev-parse", "HEAD")).toBe(head);
      expect(filesBelow(copy.path(".git/lfs/tmp")), command).toEqual([]);
      await copy.sh(command.split("; ").at(-1));
    }
    await expectCheckedOut(copy, files);
  });

  it("track keeps the attributes", async () => {
    const { work } = await served();
    const before = work.text(".gitattributes");
    await cramped(work, "git lfs track '*.psd'", 0);
    expect(work.text(".gitattributes")).toBe(before);
    expect(await work.status()).toBe("");
  });
});

/** Permissions bind root too once it has given up its capabilities. */
const UNPRIVILEGED = process.getuid?.() === 0 ? ["setpriv", "--bounding-set=-all", "--inh-caps=-all"] : ["env"];
const canDropPrivileges = ON_UNIX && spawnSync(UNPRIVILEGED[0], [...UNPRIVILEGED.slice(1), "true"]).status === 0;

describe.runIf(canDropPrivileges)("a read-only folder (as root, needs setpriv)", () => {
  const PULL = [...UNPRIVILEGED, "git", "lfs", "pull"];

  it.each([".git/lfs", "."])("%s stops a pull until it is writable", async (folder) => {
    const { copy, files } = await lazyClone();
    await copy.sh(`mkdir -p .git/lfs; chmod a-w ${folder}`);
    await expectRefusal(copy, PULL, /permission denied/);
    await expectWhole(copy, files);
    await copy.sh(`chmod u+w ${folder}`);
    await copy.succeeds(PULL);
    await expectCheckedOut(copy, files);
  });

  it("can still be checked out from", async () => {
    const { copy, files } = await lazyClone();
    await copy.sh("git lfs fetch; chmod -R a-w .git/lfs");
    await copy.succeeds([...UNPRIVILEGED, "git", "lfs", "checkout"]);
    await expectWhole(copy, files);
    await expectCheckedOut(copy, files);
  });
});

const hasSecondFileSystem = fs.existsSync("/dev/shm") && fs.statSync("/dev/shm").dev !== fs.statSync(tmpdir()).dev;

describe("after a signal", () => {
  it.runIf(hasSecondFileSystem).each(["SIGINT", "SIGTERM", "SIGKILL"] as const)(
    "%s, Git sees nothing of what was staged in the work tree, and it is swept (needs /dev/shm)",
    async (signal) => {
      const { copy, files, server } = await lazyClone();
      const storage = fs.mkdtempSync("/dev/shm/lfs-test-");
      onTestFinished(() => fs.rmSync(storage, { recursive: true }));
      await copy.git("config", "lfs.storage", storage);
      server.intercept = ({ path }) => path.endsWith(files.get("1.bin"));
      const pull = copy.start(["git", "lfs", "pull"]);
      await expect.poll(() => copy.oid("0.bin"), { timeout: 30_000 }).toBe(files.get("0.bin"));
      pull.kill(signal);
      await pull.done;
      expect(await copy.git("ls-files", "--others", "--exclude-standard")).toBe("");
      server.intercept = () => false;
      await copy.lfs("pull");
      await expectCheckedOut(copy, files);
      await expect
        .poll(() => copy.lfs("env").then(() => expectWhole(copy, files)), { timeout: 30_000 })
        .toBeUndefined();
    },
  );

  it("a pull tells the index of files that were written, but not of an edit of the same size", async () => {
    const { copy, work } = await lazyClone();
    copy.write("0.bin", work.read("0.bin"));
    copy.asset("1.bin", 1_200_000);
    await copy.lfs("pull");
    expect(await copy.status()).toBe(" M 1.bin");
  });

  it.runIf(ON_UNIX)("a pull whose Git is killed while it refreshes the index leaves no lock", async () => {
    const { copy, files } = await lazyClone();
    // A split index is always left to Git, which starts the filter.
    await copy.git("update-index", "--split-index");
    const killing = "filter.lfs.process=git-lfs version >/dev/null; kill -9 $PPID";
    await expectRefusal(copy, ["git", "-c", killing, "lfs", "pull"], /git update-index/);
    expect(copy.exists(".git/index.lock")).toBe(false);
    await copy.lfs("pull");
    await expectCheckedOut(copy, files);
  });

  it.runIf(ON_UNIX)("the files and the index lock of a dead process are swept, and nobody else's", async () => {
    const { work } = await served();
    const [dead, alive, foreign] = [deadName(), temporaryName(), "12345"];
    for (const name of [dead, alive, foreign]) work.write(`.git/lfs/tmp/${name}`, "part");
    fs.linkSync(work.path(".git/lfs/tmp", dead), work.path(".git/index.lock"));
    fs.symlinkSync(work.path(".gitattributes"), work.path(".git/lfs/tmp", deadName()));
    await work.lfs("ls-files");
    expect(filesBelow(work.path(".git/lfs/tmp")).sort()).toEqual([foreign, alive]);
    expect([work.exists(".git/index.lock"), work.exists(".gitattributes")]).toEqual([false, true]);

    work.write(".git/index.lock", "Git's own");
    fs.linkSync(work.path(".gitattributes"), work.path(".git/lfs/tmp", dead));
    await work.lfs("ls-files");
    expect(work.exists(".git/index.lock")).toBe(true);
  });
});

describe("a store in a folder that holds other things", () => {
  const age = (folder: string) => `find ${folder} -exec touch -d '30 days ago' {} +`;

  it.runIf(ON_LINUX)("is swept of our own old files, and of nothing else", async () => {
    const { box, work } = await served();
    const oid = oidOf("unfinished");
    const ours = ["tmp/lfs-other-7-k3j2h1g0f9e8", `incomplete/${oid}.part`, `incomplete/${oid}123`, `claims/${oid}`];
    const theirs = [
      "tmp/project/a.csv",
      "tmp/123",
      "tmp/lfs-notes-2025-presentation",
      "incomplete/a.part",
      "claims/1.pdf",
    ];
    for (const name of [...ours, ...theirs]) box.write(`data/${name}`, "content");
    await work.sh(`${age("../data")}; git -c lfs.storage=${box.path("data")} lfs ls-files`);
    expect([...ours, ...theirs].filter((name) => box.exists(`data/${name}`))).toEqual(theirs);
  });

  it.runIf(ON_LINUX)("loses nothing from a folder that lfs/tmp is a link to", async () => {
    const { box, work } = await served();
    box.write("scratch/notes.txt", "mine");
    await work.sh(
      `mkdir -p .git/lfs; rm -rf .git/lfs/tmp; ln -s ${box.path("scratch")} .git/lfs/tmp; ${age("../scratch")}`,
    );
    await work.lfs("ls-files");
    expect(box.exists("scratch/notes.txt")).toBe(true);
  });
});

describe("several processes on one store", () => {
  it("fetch, prune and add side by side", async () => {
    const { copy, files } = await lazyClone(8);
    const added = oidOf(copy.asset("new.bin", 2_000_000));
    await Promise.all([copy.lfs("fetch"), copy.lfs("fetch"), copy.lfs("prune"), copy.git("add", "new.bin")]);
    expect(provenObjects(copy).sort()).toEqual([...files.values(), added].sort());
  });

  it("a prune spares what an unfinished add has stored", async () => {
    const { work } = await served();
    const clean = (content: string) => work.succeeds(["git", "lfs", "clean"], content);
    await Promise.all([clean("abandoned"), clean("added again")]);
    // The clock of a file system ticks only every few milliseconds.
    await sleep(20);
    work.write(".git/index.lock", "");
    await Promise.all([clean("new"), clean("added again")]);
    await work.lfs("prune");
    expect(["new", "added again", "abandoned"].map((content) => work.stores(content))).toEqual([true, true, false]);
  });
});

describe.runIf(spawnSync("strace", ["true"]).status === 0)("core.fsync (needs strace)", () => {
  const traced = async (folder: Folder, setting: string, ...args: string[]) => {
    const log = folder.path("../trace");
    await folder.succeeds(["strace", "-fyo", log, "-e", "trace=fsync,/^rename", "git", "-c", setting, ...args]);
    return folder.text(log);
  };

  it.each([
    "core.fsync=all",
    "core.fsync=none",
    "core.fsync=-loose-object",
    "core.fsync=all,-loose-object",
    "core.fsync=none,objects",
    "core.fsync=index",
    "core.fsyncObjectFiles=true",
  ])("%s flushes an object exactly when Git flushes its own", async (setting) => {
    const { work } = await served();
    work.asset("a.bin");
    const calls = await traced(work, setting, "add", "a.bin");
    expect(/fsync.*lfs\/tmp\//.test(calls)).toBe(/fsync.*tmp_obj/.test(calls));
  });

  it("flushes content before its rename, and the folder afterwards", async () => {
    const { box, copy, files } = await lazyClone(1);
    await box.git("config", "--global", "--unset", "lfs.url");
    await box.at("work").lfs("push", "--all", "origin");
    const calls = await traced(copy, "core.fsync=objects", "lfs", "pull");
    const object = `rename.*/${files.get("0.bin")}"[^]*fsync.*/objects/../..>`;
    expect(calls).toMatch(new RegExp(`fsync.*/tmp/[^]*${object}[^]*fsync.*/file>[^]*rename.*0.bin"[^]*fsync.*/copy>`));
  });
});
