import { randomBytes } from "node:crypto";
import { describe, expect, it } from "vitest";
import { type Folder, oidOf, pointerOf, Sandbox, served } from "../support/sandbox.js";
import { filesBelow, provenObjects } from "./invariants.js";

const TO_POINTER = "rm a.bin; GIT_LFS_SKIP_SMUDGE=1 git checkout -q a.bin";
const EXPORT = "git lfs migrate export --everything --include='*.bin'";

/** Leaves `a.bin` on the branch `back`, with its object set aside. */
async function setAside(work: Folder) {
  const content = work.asset("a.bin");
  await work.commit();
  await work.git("reset", "--quiet", "--hard", "HEAD~");
  expect(await work.lfs("prune")).toMatch(/Set aside .*3(\.0)? KB/);
  await work.git("branch", "back", "HEAD@{1}");
  expect(work.stores(content)).toBe(false);
  return content;
}

describe("an object that was set aside", () => {
  const lazily = "GIT_LFS_SKIP_SMUDGE=1 git checkout -q back";
  it.each([
    "git checkout -q back; test $(wc -c <a.bin) = 3000",
    `${lazily}; git lfs checkout; test $(wc -c <a.bin) = 3000`,
    `${lazily}; git lfs pull; test $(wc -c <a.bin) = 3000`,
    "git lfs fetch origin back",
    "git push origin back",
    "git lfs push --object-id origin $OID",
    "git lfs fsck back",
  ])("comes back for: %s", async (script) => {
    const { work, server } = await served();
    const content = await setAside(work);
    await work.with({ OID: oidOf(content) }).sh(script);
    expect(work.stores(content)).toBe(true);
    expect(server.has(content)).toBe(script.includes("push"));
    expect(provenObjects(work)).toEqual([oidOf(content)]);
  });

  it("comes back for an export", async () => {
    const { work } = await served();
    const content = await setAside(work);
    await work.sh(EXPORT);
    expect(oidOf((await work.run(["git", "show", "back:a.bin"])).bytes)).toBe(oidOf(content));
  });

  it("comes back for a clone through file://", async () => {
    const box = new Sandbox();
    const work = await box.repository();
    const content = await setAside(work);
    await box.git("clone", "--quiet", "--branch=back", `file://${work.dir}`, "copy");
    expect(box.oid("copy/a.bin")).toBe(oidOf(content));
  });
});

describe.each([
  ["the same size", 3000],
  ["another size", 10],
  ["no bytes", 0],
])("a damaged object of %s", (_, size) => {
  it("moves to lfs/bad and is fetched again by whatever needs it", async () => {
    const { work } = await served();
    const content = work.asset("a.bin");
    await work.commit();
    await work.git("push", "origin", "main");
    for (const [before, command] of [
      ["rm a.bin", "git checkout a.bin"],
      [TO_POINTER, "git lfs checkout"],
      [TO_POINTER, "git lfs pull"],
      ["true", "git lfs pull"],
      ["true", "git lfs fetch"],
      // An older file keeps `git status` from cleaning it, which would mend the object by itself.
      ["touch -t 202001010000 a.bin; git status", EXPORT],
    ]) {
      await work.sh(`rm -rf .git/lfs/bad; ${before}`);
      const damage = work.write(work.objectPath(content), randomBytes(size));
      await work.sh(command);
      expect(work.oid("a.bin"), command).toBe(oidOf(content));
      expect(work.oid(`.git/lfs/bad/${oidOf(content)}`), command).toBe(oidOf(damage));
      provenObjects(work);
    }
  });

  it("is replaced from the working file by a push", async () => {
    const { work, server } = await served();
    const content = work.asset("a.bin");
    await work.commit();
    work.asset(work.objectPath(content), size);
    const first = await work.run(["git", "push", "origin", "main"]);
    expect(first.output).toContain("Restored object");
    expect(first.code).toBe(size === content.length ? 0 : 1);
    await work.git("push", "origin", "main");
    expect(server.received("PUT").map(({ body }) => oidOf(body))).toEqual([oidOf(content)]);
  });

  it("leaves the pointer when nobody has a better copy", async () => {
    const { work } = await served();
    const content = work.asset("a.bin");
    await work.commit();
    await work.sh(TO_POINTER);
    work.asset(work.objectPath(content), size);
    await work.lfs("checkout");
    expect(work.text("a.bin")).toBe(pointerOf(content));
    expect(filesBelow(work.path(".git/lfs/bad"))).toEqual([oidOf(content)]);
  });
});
