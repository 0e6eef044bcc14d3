import { expect, it } from "vitest";
import { Sandbox } from "../../support/sandbox.js";

it("push --all moves every ref of a mirror, and elsewhere says what it leaves out", async () => {
  const box = new Sandbox();
  const work = await box.repository();
  await work.sh(`echo review >a.bin; git add .; git commit -qm review; git update-ref refs/changes/1 HEAD
    git reset -q --hard HEAD~; git clone -q --mirror . ../mirror.git`);
  const { code, stderr } = await work.run(["git", "lfs", "push", "--all", "origin"]);
  expect([code, box.at("origin.git").stores("review\n")]).toEqual([0, false]);
  expect(stderr).toContain("left out 1 object of refs/changes");

  await box.at("mirror.git").sh("git lfs fetch --all; git lfs push --all ../origin.git");
  expect(box.at("origin.git").stores("review\n")).toBe(true);
});

it("git lfs push goes to each push URL, even after one has failed", async () => {
  const box = new Sandbox();
  const work = await box.repository();
  await work.sh(`echo content >a.bin; git add .; git commit -qm a; git init -q --bare ../second.git
    for name in origin absent second; do git remote set-url --add --push origin file://${box.dir}/$name.git; done`);
  expect((await work.fails("lfs", "push", "origin", "main")).stderr).toContain("absent.git");
  expect(["origin.git", "second.git"].map((name) => box.at(name).stores("content\n"))).toEqual([true, true]);
});
