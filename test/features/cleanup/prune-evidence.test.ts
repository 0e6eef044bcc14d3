import * as fs from "node:fs";
import { describe, expect, it } from "vitest";
import { commitAsset } from "../../support/dates.js";
import { sendJson } from "../../support/lfs-server.js";
import { type Folder, oidOf, Sandbox, served } from "../../support/sandbox.js";
import { ON_UNIX } from "../../support/systems.js";

const setAsidePath = (work: Folder, content: Buffer) => work.objectPath(content).replace("/objects/", "/pruned/");

function fateOf(work: Folder, content: Buffer) {
  return work.stores(content) ? "stored" : work.exists(setAsidePath(work, content)) ? "set aside" : "deleted";
}

/** Two versions of a.bin, both long ago. */
async function twoVersions(work: Folder, ...pushFlags: string[]) {
  const old = await commitAsset(work, "a.bin", 60);
  await commitAsset(work, "a.bin", 40);
  await work.git("push", ...pushFlags, "origin", "main");
  return old;
}

/** As the Go client and earlier releases leave a store. */
const dropRecord = (work: Folder) => work.remove(".git/lfs/remote-copies.jsonl");

function setAsideDaysAgo(work: Folder, content: Buffer, days: number) {
  const then = new Date(Date.now() - days * 86_400_000);
  fs.utimesSync(setAsidePath(work, content), then, then);
}

describe("what prune deletes", () => {
  it("is what was uploaded or downloaded, with no request", async () => {
    const { box, work, server } = await served();
    const old = await twoVersions(work);
    const copy = await box.clone();
    await copy.sh("git checkout -q HEAD~; git checkout -q main");
    server.requests.length = 0;
    for (const clone of [work, copy]) await clone.lfs("prune");
    expect([fateOf(work, old), fateOf(copy, old), server.requests]).toEqual(["deleted", "deleted", []]);
  });

  it("is not what a push without the hook left behind, until that has been uploaded", async () => {
    const { work, server } = await served();
    const old = await twoVersions(work, "--no-verify");
    const { stdout, stderr } = await work.run(["git", "lfs", "prune"]);
    expect(stdout).toMatch(/Set aside 1 object \(3.0 KB\).*\nHolding 1 object \(3.0 KB\).*\n.*30 days/);
    expect(stderr).toContain("git lfs push --all origin");
    await work.lfs("push", "--all", "origin");
    expect(server.objects.has(oidOf(old))).toBe(true);
    await work.lfs("prune");
    expect(fateOf(work, old)).toBe("deleted");
  });

  it("is not what a failed upload or a dry run has touched", async () => {
    const { work, server } = await served();
    const old = await twoVersions(work, "--no-verify");
    server.intercept = ({ method }, response) => method === "PUT" && sendJson(response, 403, { message: "No" });
    await work.fails("lfs", "push", "--all", "origin");
    await work.sh("git lfs push --all --dry-run origin; git lfs prune");
    expect(fateOf(work, old)).toBe("set aside");
  });

  it("is what pushed history holds, for the objects that are older than the record and no others", async () => {
    const { work } = await served();
    const older = await twoVersions(work);
    const unnamed = work.asset("b.bin");
    await work.sh("git add b.bin; git rm -qf b.bin");
    dropRecord(work);
    const newer = await twoVersions(work, "--no-verify");
    await work.lfs("prune");
    expect([older, unnamed, newer].map((each) => fateOf(work, each))).toEqual(["deleted", "set aside", "set aside"]);
  });

  it("is not what only a remote with a name below origin's has in its history", async () => {
    const { work } = await served();
    const old = await commitAsset(work, "a.bin", 60);
    await commitAsset(work, "a.bin", 40);
    await work.sh("git config remote.origin/x.url ../x; git update-ref refs/remotes/origin/x/main HEAD");
    dropRecord(work);
    await work.lfs("prune");
    expect(fateOf(work, old)).not.toBe("deleted");
  });

  it("is not what a verification has found the remote to lack, and is what one has confirmed", async () => {
    const { work, server } = await served();
    const old = await twoVersions(work);
    server.objects.delete(oidOf(old));
    await work.fails("lfs", "prune", "--verify-remote");
    await work.lfs("prune");
    expect(fateOf(work, old)).toBe("set aside");
    server.objects.set(oidOf(old), old);
    await work.lfs("prune", "--verify-remote");
    expect(fateOf(work, old)).toBe("deleted");
  });

  it.each(["rebase", "rebase --apply", "merge"])("is not the autostash of a stopped %s", async (command) => {
    const { work } = await served();
    await twoVersions(work);
    await work.sh(`git switch -qc side; echo 1 >t.txt; git add .; git commit -qm side
      git switch -q main; echo 2 >t.txt; git add .; git commit -qm main`);
    const edit = work.asset("a.bin");
    await work.fails(...command.split(" "), "--autostash", "side");
    await work.sh(`git lfs prune --purge; git ${command.split(" ")[0]} --abort`);
    expect(work.oid("a.bin")).toBe(oidOf(edit));
  });

  it.each([
    [
      "a bare repository is given a work tree",
      "git config core.bare true; export GIT_DIR=$PWD/.git GIT_WORK_TREE=$PWD",
    ],
    ["a worktree has been moved by hand", "git worktree add -q ../first; mv ../first ../second; cd ../second"],
  ])("is not a staged file where %s", async (_, script) => {
    const { work } = await served();
    const staged = work.asset("../staged.bin");
    await work.sh(`${script}; cp ../staged.bin .; git add staged.bin; rm staged.bin; git lfs prune --purge`);
    expect(fateOf(work, staged)).toBe("stored");
  });

  it("is not an unpushed commit's file that a replace ref hides", async () => {
    const { work } = await served();
    await twoVersions(work);
    const hidden = await commitAsset(work, "a.bin");
    await commitAsset(work, "a.bin");
    await work.sh("git replace --graft HEAD origin/main; git reflog expire --expire=now --all; git lfs prune --purge");
    expect(fateOf(work, hidden)).toBe("stored");
  });
});

describe("an object that is set aside", () => {
  async function resetAway() {
    const { work } = await served();
    await twoVersions(work);
    const lost = await commitAsset(work, "a.bin");
    const commit = await work.git("rev-parse", "HEAD");
    await work.sh("git reset -q --hard origin/main; git lfs prune");
    expect(fateOf(work, lost)).toBe("set aside");
    return { work, lost, commit };
  }

  it("comes back when Git asks for it", async () => {
    const { work, lost, commit } = await resetAway();
    await work.git("reset", "--hard", commit);
    expect([work.oid("a.bin"), work.exists(setAsidePath(work, lost))]).toEqual([oidOf(lost), false]);
  });

  it("comes back with the next prune once a branch needs it", async () => {
    const { work, lost, commit } = await resetAway();
    await work.sh(`git branch again ${commit}; git lfs prune --purge`);
    expect([fateOf(work, lost), work.exists(setAsidePath(work, lost))]).toEqual(["stored", false]);
  });

  it("expires once its time is up and no reflog reaches it", async () => {
    const { work, lost } = await resetAway();
    setAsideDaysAgo(work, lost, 31);
    await work.sh("git lfs prune; git reflog expire --expire=now --all");
    for (const days of ["32", "never"]) await work.git("-c", `lfs.prunesetasidedays=${days}`, "lfs", "prune");
    expect(await work.lfs("prune", "--dry-run")).toContain("Would delete 1 object");
    expect(fateOf(work, lost)).toBe("set aside");
    await work.lfs("prune");
    expect(fateOf(work, lost)).toBe("deleted");
  });

  it("has its whole time, however old it was", async () => {
    const { work } = await served();
    const old = await twoVersions(work, "--no-verify");
    fs.utimesSync(work.objectPath(old), 1e9, 1e9);
    await work.sh("git lfs prune; git lfs prune");
    expect(fateOf(work, old)).toBe("set aside");
  });

  it("goes at once with --purge", async () => {
    const { work, lost } = await resetAway();
    await work.lfs("prune", "--purge");
    expect(fateOf(work, lost)).toBe("deleted");
  });
});

describe("a folder remote", () => {
  async function pushedToFolder() {
    const box = new Sandbox();
    const work = await box.repository();
    const old = await twoVersions(work);
    return { box, work, old, there: box.at("origin.git").objectPath(old) };
  }

  const NO_COPIES: Record<string, (there: string, here: string) => string> = {
    "an empty file": (there) => `: >${there}`,
    "other content of the same size": (there) => `head -c 3000 /dev/zero >${there}`,
    "a link to the local object": (there, here) => `ln -sf ${here} ${there}`,
    "a link to the local store": () => "rm -r origin.git/lfs/objects; ln -s $PWD/work/.git/lfs/objects origin.git/lfs",
  };

  it.runIf(ON_UNIX).each(Object.keys(NO_COPIES))("has no copy in %s", async (name) => {
    const { box, work, old, there } = await pushedToFolder();
    await work.git("checkout", "HEAD~");
    await box.sh(NO_COPIES[name](there, work.objectPath(old)));
    const record = work.read(".git/lfs/remote-copies.jsonl");
    await work.fails("lfs", "evict", "a.bin");
    await work.git("checkout", "main");
    await work.run(["git", "lfs", "prune", "--verify-remote"]);
    expect(fateOf(work, old)).toBe("stored");
    // A plain prune sees it for itself.
    work.write(".git/lfs/remote-copies.jsonl", record);
    await work.lfs("prune");
    expect(fateOf(work, old)).not.toBe("deleted");
  });

  it("is looked into for objects that are older than the record too", async () => {
    const { box, work, old, there } = await pushedToFolder();
    dropRecord(work);
    box.remove(there);
    await work.lfs("prune");
    expect(fateOf(work, old)).toBe("set aside");
  });

  it("is taken to be as it was while its disk is away", async () => {
    const { box, work, old } = await pushedToFolder();
    fs.renameSync(box.path("origin.git"), box.path("unplugged"));
    await work.lfs("prune");
    expect(fateOf(work, old)).toBe("deleted");
  });

  it("is mended by a push when its copy is damaged", async () => {
    const { box, work, old, there } = await pushedToFolder();
    box.asset(there);
    await work.lfs("push", "--all", "origin");
    expect(box.oid(there)).toBe(oidOf(old));
  });

  it("gets the objects itself when lfs.storage is set for the user", async () => {
    const box = new Sandbox();
    await box.git("config", "--global", "lfs.storage", box.path("store"));
    const work = await box.repository();
    const old = await twoVersions(work);
    expect(box.at("origin.git").stores(old)).toBe(true);
  });

  it("still serves what an earlier release left in the user's store", async () => {
    const box = new Sandbox();
    await box.git("config", "--global", "lfs.storage", box.path("store"));
    const work = await box.repository();
    await twoVersions(work, "--no-verify");
    await box.git("clone", "-c", "lfs.storage=lfs", `file://${box.path("origin.git")}`, "copy");
    expect(box.oid("copy/a.bin")).toBe(work.oid("a.bin"));
  });

  it("and a clone of it do not each delete for the other's sake", async () => {
    const { box, work, old } = await pushedToFolder();
    box.remove("origin.git/lfs");
    await box.git("clone", work.dir, "copy");
    const copy = box.at("copy");
    await copy.lfs("fetch", "--all");
    await work.lfs("push", "--all", copy.dir);
    for (const clone of [work, copy]) await clone.lfs("prune");
    expect([fateOf(work, old), fateOf(copy, old)]).toEqual(["deleted", "set aside"]);
  });
});
