import { describe, expect, it } from "vitest";
import { commitAsset, daysAgo } from "../../support/dates.js";
import { sendJson } from "../../support/lfs-server.js";
import { oidOf, Sandbox, served } from "../../support/sandbox.js";

/** Two pushed versions of a.bin, both long ago. */
async function twoVersions() {
  const setting = await served();
  const old = await commitAsset(setting.work, "a.bin", 60);
  const current = await commitAsset(setting.work, "a.bin", 40);
  await setting.work.git("push", "origin", "main");
  return { ...setting, old, current };
}

describe("prune", () => {
  it("deletes an old pushed version, and only says so in a dry run", async () => {
    const { work, old, current } = await twoVersions();
    expect(await work.lfs("prune", "--dry-run", "--verbose")).toContain(` * ${oidOf(old)} (3.0 KB)`);
    expect(work.stores(old)).toBe(true);
    expect(await work.lfs("prune")).toContain("2 local objects, 1 retained, done.");
    expect([work.stores(old), work.stores(current)]).toEqual([false, true]);
  });

  it("keeps an object that only a merge commit added", async () => {
    const { work } = await twoVersions();
    await work.sh(
      "git switch -qc side; git commit -qm side --allow-empty; git switch -q main; git merge -q --no-ff --no-commit side",
    );
    const merged = await commitAsset(work, "merged.bin");
    await work.sh("git rm -q merged.bin; git commit -qm gone");
    await work.lfs("prune", "--force");
    expect(work.stores(merged)).toBe(true);
  });

  it("keeps the commits and the index of a locked worktree whose folder is gone", async () => {
    const { box, work } = await twoVersions();
    await work.git("worktree", "add", "--lock", "--detach", "../other");
    const other = box.at("other");
    const replaced = await commitAsset(other, "a.bin");
    await commitAsset(other, "a.bin");
    const staged = other.asset("staged.bin");
    await other.git("add", ".");
    box.remove("other");
    await work.lfs("prune", "--force");
    expect([work.stores(replaced), work.stores(staged)]).toEqual([true, true]);
  });

  it("keeps every stash with its index and its untracked files, whatever is excluded", async () => {
    const { work } = await twoVersions();
    const kept = [work.asset("a.bin")];
    await work.git("add", ".");
    kept.push(work.asset("a.bin"), work.asset("untracked.bin"));
    await work.git("stash", "--include-untracked");
    kept.push(work.asset("a.bin"));
    await work.git("stash");
    await work.git("-c", "lfs.fetchexclude=*.bin", "lfs", "prune", "--force");
    expect(kept.map((content) => work.stores(content))).toEqual([true, true, true, true]);
  });

  it("keeps a file that has an excluded twin", async () => {
    const { work, current } = await twoVersions();
    work.write("0-excluded/twin.bin", current);
    await daysAgo(work, 30).commit();
    await work.git("push", "origin", "main");
    await work.git("-c", "lfs.fetchexclude=0-excluded", "lfs", "prune");
    expect(work.stores(current)).toBe(true);
  });

  it("keeps recent branches and versions, by the offset window, unless told otherwise", async () => {
    const { work, old } = await twoVersions();
    await work.git("switch", "-c", "lately");
    const lately = await commitAsset(work, "b.bin", 9);
    await work.sh(
      "git push -q origin lately; git switch -q main; git config lfs.fetchrecentcommitsdays 1; git lfs prune",
    );
    expect([work.stores(lately), work.stores(old)]).toEqual([true, true]);
    await work.lfs("prune", "--recent");
    expect([work.stores(lately), work.stores(old)]).toEqual([false, false]);
  });

  it("takes everything for unpushed when the remote to check is another", async () => {
    const { work, old } = await twoVersions();
    await work.git("-c", "lfs.pruneremotetocheck=backup", "lfs", "prune");
    expect(work.stores(old)).toBe(true);
  });

  it("halts at an object that the remote lacks, or goes on without it", async () => {
    const { work, server, old, current } = await twoVersions();
    server.objects.delete(oidOf(old));
    expect((await work.fails("lfs", "prune", "--force", "--verify-remote")).stderr).toContain(oidOf(old));
    expect(work.stores(current)).toBe(true);
    await work.lfs("prune", "--force", "--verify-remote", "--when-unverified=continue");
    expect([work.stores(old), work.stores(current)]).toEqual([true, false]);
  });

  it.each([404, 500])("deletes nothing when the verification meets a %i", async (status) => {
    const { work, server, old } = await twoVersions();
    server.intercept = (_, response) => sendJson(response, status, { message: "No" });
    expect((await work.fails("lfs", "prune", "-c", "--when-unverified=continue")).stderr).toContain("deleted nothing");
    expect(work.stores(old)).toBe(true);
  });

  it("verifies against a remote on this machine", async () => {
    const box = new Sandbox();
    const work = await box.repository();
    const old = await commitAsset(work, "a.bin", 60);
    await commitAsset(work, "a.bin", 40);
    await work.git("push", "origin", "main");
    box.remove(box.at("origin.git").objectPath(old));
    await work.fails("lfs", "prune", "--verify-remote");
    expect(work.stores(old)).toBe(true);
  });

  it("deletes nothing when a Git object cannot be read", async () => {
    const { work, old } = await twoVersions();
    await commitAsset(work, "b.bin");
    const tree = await work.git("rev-parse", "HEAD^{tree}");
    await commitAsset(work, "b.bin");
    work.remove(`.git/objects/${tree.slice(0, 2)}/${tree.slice(2)}`);
    expect((await work.fails("lfs", "prune")).stderr).toContain("deleted nothing");
    expect(work.stores(old)).toBe(true);
  });

  it("stops at a window that it cannot read, and names the key", async () => {
    const { work, old } = await twoVersions();
    expect((await work.fails("-c", "lfs.pruneoffsetdays=a week", "lfs", "prune")).stderr).toContain(
      "lfs.pruneoffsetdays",
    );
    expect(work.stores(old)).toBe(true);
  });
});
