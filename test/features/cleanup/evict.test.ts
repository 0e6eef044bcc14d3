import { spawnSync } from "node:child_process";
import { chmodSync, statSync, utimesSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { evict, openRepository } from "../../../src/index.js";
import { sendJson } from "../../support/lfs-server.js";
import { oidOf, pointerOf, Sandbox, served } from "../../support/sandbox.js";

async function pushed() {
  const setting = await served();
  const [a, b] = [setting.work.asset("a.bin"), setting.work.asset("d/a.bin")];
  await setting.work.commit();
  await setting.work.git("push", "origin", "main");
  return { ...setting, a, b };
}

const canMount = spawnSync("unshare", ["-rm", "mount", "-t", "tmpfs", "tmpfs", "/mnt"]).status === 0;

describe.runIf(canMount)("evict on a full disk (needs unshare)", () => {
  it.each([
    ["blocks of its own", ":"],
    ["blocks that something else holds on to", "exec 3<a.bin"],
  ])("frees a file that has %s", async (_, prepare) => {
    const { box, work } = await served();
    const a = work.asset("a.bin", 100_000);
    await work.commit();
    await work.git("push", "origin", "main");
    const script = `mount -t tmpfs -o size=2m tmpfs disk; git clone -q origin.git disk/copy; cd disk/copy; ${prepare}
      cat /dev/zero >../filler || true; git lfs evict a.bin; test ! -e "$OBJECT"
      rm ../filler; test -z "$(git status --porcelain)"; cp a.bin ../../result`;
    await box.sh("mkdir disk");
    await box
      .with({ OBJECT: box.at("disk/copy/.git").objectPath(a) })
      .succeeds(["unshare", "-rm", "sh", "-ec", script]);
    expect(box.text("result")).toBe(pointerOf(a));
  });
});

describe("evict", () => {
  it("frees the named file and no namesake, keeps its mode and a clean status, and is undone by a pull", async () => {
    const { work, a, b } = await pushed();
    chmodSync(work.path("a.bin"), 0o444);
    expect(await work.lfs("evict", "--dry-run", "a.bin")).toContain("Would evict 1 file (3.0 KB) and free 1 object");
    expect([work.oid("a.bin"), work.stores(a)]).toEqual([oidOf(a), true]);
    await work.at("d").lfs("evict", "../a.bin");
    expect([work.text("a.bin"), work.stores(a), work.oid("d/a.bin")]).toEqual([pointerOf(a), false, oidOf(b)]);
    expect([statSync(work.path("a.bin")).mode & 0o777, await work.status()]).toEqual([0o444, ""]);
    await work.lfs("pull");
    expect([work.oid("a.bin"), await work.status()]).toEqual([oidOf(a), ""]);
  });

  it("keeps and names each file that may be the only copy, and evicts the rest", async () => {
    const { work, server, b } = await pushed();
    const lost = work.asset("lost.bin");
    await work.sh("git add .; git commit -qm lost; git push -q origin main");
    server.objects.delete(oidOf(lost));
    work.asset("unpushed.bin");
    await work.commit();
    work.asset("staged.bin");
    await work.sh("git add staged.bin; git update-index --assume-unchanged a.bin");
    const edit = work.asset("a.bin");
    const { code, stdout, stderr } = await work.fails("lfs", "evict", "--all", "--json");
    expect(JSON.parse(stdout)).toMatchObject({
      evicted: [{ path: "d/a.bin" }],
      freed: [{ oid: oidOf(b) }],
      kept: [
        { path: "a.bin", reason: "edited" },
        { path: "lost.bin", reason: "not-on-remote" },
        { path: "staged.bin", reason: "staged" },
        { path: "unpushed.bin", reason: "unpushed" },
      ],
    });
    expect(stderr).toContain("Kept lost.bin");
    expect([code, work.oid("a.bin"), work.oid("lost.bin")]).toEqual([2, oidOf(edit), oidOf(lost)]);
  });

  it("keeps a file that is edited after it was hashed", async () => {
    const { work, a } = await pushed();
    const { atime, mtime } = statSync(work.path("a.bin"));
    let edit: Buffer;
    const onProgress = ({ bytes }) => {
      if (bytes === 0 || edit) return;
      edit = work.asset("a.bin");
      utimesSync(work.path("a.bin"), atime, mtime);
    };
    const { kept } = await evict(await openRepository(work.dir, { env: work.env }), { paths: ["a.bin"], onProgress });
    expect([kept[0].reason, work.oid("a.bin"), work.stores(a)]).toEqual(["edited", oidOf(edit), true]);
  });

  it("changes nothing for a bad request, or when the remote cannot be asked", async () => {
    const { work, server, a } = await pushed();
    expect((await work.fails("lfs", "evict", "a.bin", "typo.bin")).stderr).toContain('"typo.bin" matches no LFS file');
    expect((await work.fails("lfs", "evict")).stderr).toContain("--all");
    server.intercept = (_, response) => sendJson(response, 403, { message: "No" });
    expect((await work.fails("lfs", "evict", "--all")).stderr).toContain("Nothing was evicted");
    expect([work.oid("a.bin"), work.stores(a)]).toEqual([oidOf(a), true]);
  });

  it("frees an object only with the last file and worktree that have it", async () => {
    const { work, a } = await pushed();
    await work.sh("cp a.bin twin.bin; git add .; git commit -qm twin; git push -q origin main");
    await work.git("worktree", "add", "--detach", "../linked");
    await work.lfs("evict", "a.bin", "twin.bin");
    await work.at("../linked").lfs("evict", "a.bin");
    expect(work.stores(a)).toBe(true);
    await work.at("../linked").lfs("evict", "tw*");
    expect(work.stores(a)).toBe(false);
  });

  it("writes the index's own spelling of the pointer", async () => {
    const { work, a } = await pushed();
    const old = work.write("a.bin", pointerOf(a).replace("git-lfs.github.com", "hawser.github.com"));
    await work.sh("git commit -qam old; git push -q origin main; git lfs checkout; git lfs evict a.bin");
    expect([work.text("a.bin"), await work.status()]).toEqual([old, ""]);
  });

  it("frees nothing from a store that is also the remote's", async () => {
    const box = new Sandbox();
    await box.git("config", "--global", "lfs.storage", box.path("store"));
    const work = await box.repository();
    const a = work.asset("a.bin");
    await work.sh("git add .; git commit -qm a; git push -q origin main");
    await work.sh("git lfs evict --all; git lfs prune --force; git lfs pull");
    expect(work.oid("a.bin")).toBe(oidOf(a));
  });
});
