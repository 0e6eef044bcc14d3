import { readdirSync } from "node:fs";
import { expect, it } from "vitest";
import { served } from "../support/sandbox.js";

const FILES = ["in/1.bin", "in/2.bin", "out/1.bin", "out/2.bin", "out/deep/3.bin", "out/deep/4.bin"];

it.each([
  ["blob:none", "--cone in"],
  ["blob:none", "--no-cone /in/ /.gitattributes"],
  ["tree:0", "--cone --no-sparse-index in"],
  ["tree:0", "--sparse-index in"],
])("a clone with %s and the sparse checkout %s fetches Git's objects together", async (filter, sparse) => {
  const { box, server, work } = await served();
  for (const version of [1, 2, 3]) {
    for (const path of FILES) work.write(path, `${path} ${version}`);
    await work.commit();
  }
  await work.git("push", "origin", "main");
  await box.sh(`git -C origin.git config uploadpack.allowFilter true; export GIT_LFS_SKIP_SMUDGE=1
    git clone -q --sparse --filter=${filter} file://$PWD/origin.git start; git -C start sparse-checkout set ${sparse}`);

  /** Runs a command in a fresh copy of the clone. Each fetch leaves one pack. */
  const run = async (command: string) => {
    await box.sh("rm -rf copy; cp -a start copy");
    const copy = box.at("copy");
    const packs = () => readdirSync(copy.path(".git/objects/pack")).filter((name) => name.endsWith(".pack")).length;
    const before = packs();
    const output = await copy.sh(command);
    expect(packs() - before, command).toBeLessThanOrEqual(2);
    return { copy, output };
  };
  const { copy } = await run("git lfs pull && git lfs checkout && git lfs status && git lfs prune");
  expect([copy.text("in/1.bin"), copy.stores("in/1.bin 3"), await copy.status()]).toEqual(["in/1.bin 3", true, ""]);
  expect((await run("git lfs ls-files --name-only")).output.split("\n")).toEqual(FILES);
  expect((await run("git lfs fetch --all")).copy.stores("out/deep/4.bin 1")).toBe(true);
  expect((await run("git lfs fetch -I out/deep origin HEAD~")).copy.stores("out/deep/4.bin 2")).toBe(true);
  await run("git lfs fsck --pointers");
  await run("echo new >in/new.bin; git add in/new.bin; git commit -qm new; git push -q origin main");
  expect(server.has("new\n")).toBe(true);
});
