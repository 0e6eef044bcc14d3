import * as fs from "node:fs";
import { expect, it } from "vitest";
import { HashCache } from "../../../src/features/assets/sync/hash-cache.js";
import { OutputFolder } from "../../../src/worktree/output-folder/output-folder.js";
import { oidOf, Sandbox } from "../../support/sandbox.js";
import { savedCopies } from "../../support/saved-copies.js";

it("leaves the scratch folders to a run that is still at work", async () => {
  const game = new Sandbox().at("game");
  const slow = new OutputFolder(game.dir);
  await slow.changing(async () => {
    const incomplete = slow.scratch.folders.ensure(game.path(".lfs-assets/incomplete"));
    const object = await slow.scratch.put([Buffer.from("content")]);
    await new OutputFolder(game.dir).changing(async () => {});
    expect([fs.existsSync(incomplete), fs.existsSync(slow.scratch.path(object.oid))]).toEqual([true, true]);
  });
  expect(fs.readdirSync(game.dir)).toEqual([]);
});

it("goes on where what was verified cannot be saved", () => {
  const box = new Sandbox();
  const hashCache = new HashCache(box.path("state/verified.json"));
  box.write("state", "");
  hashCache.record("a", fs.statSync(box.path("state")), { label: "1" });
  expect(() => hashCache.save()).not.toThrow();
});

it.skipIf(!fs.existsSync("/dev/shm"))("moves a file in from another file system", async () => {
  const game = new Sandbox().at("game");
  const elsewhere = fs.mkdtempSync("/dev/shm/assets-");
  try {
    game.write("d/a", "old");
    fs.writeFileSync(`${elsewhere}/a`, "new");
    await new OutputFolder(game.dir).moveIn(`${elsewhere}/a`, "d/a", `sha256:${oidOf("new")}`);
    expect(savedCopies(game)).toEqual({ "d/a": "old" });
    expect([game.text("d/a"), fs.readdirSync(game.path("d")), fs.readdirSync(elsewhere)]).toEqual(["new", ["a"], []]);
  } finally {
    fs.rmSync(elsewhere, { recursive: true });
  }
});

it("refuses a file as the output", () => {
  const box = new Sandbox();
  box.write("game", "");
  expect(() => new OutputFolder(box.path("game"))).toThrow("is a file");
});
