import * as fs from "node:fs";
import { beforeEach, expect, it, vi } from "vitest";
import { removeTree, rename } from "../../src/platform/held-files.js";
import { openRepository } from "../../src/repository/repository.js";
import { swapIndex } from "../../src/worktree/index-swap.js";
import { inspectFile } from "../../src/worktree/inspect-file.js";
import { replaceFile } from "../../src/worktree/replace-file.js";
import { oidOf, Sandbox } from "../support/sandbox.js";

// Real files, under the rules of Windows: no rename over a file that is read-only, or that `windows.holds`.
const windows = vi.hoisted(() => ({ holds: (_path: string): boolean => false }));

vi.mock("../../src/platform/system-name.js", () => ({ SYSTEM: "windows" }));
vi.mock("node:fs", async (original) => {
  const real = await original<typeof fs>();
  const renameSync = (from: string, to: string) => {
    const isReadOnly = real.existsSync(to) && !(real.statSync(to).mode & 0o200);
    if (isReadOnly || windows.holds(to)) throw Object.assign(new Error("EPERM"), { code: "EPERM", syscall: "rename" });
    real.renameSync(from, to);
  };
  return { ...real, renameSync };
});

beforeEach(() => {
  windows.holds = () => false;
});

async function oldAndNew(mode = 0o644) {
  const box = new Sandbox({ installed: false });
  fs.writeFileSync(box.path("file"), "old", { mode });
  fs.writeFileSync(box.path("staged"), "new");
  return { box, found: await inspectFile(box.path(), "file", [{ sha256: oidOf("old") }]) };
}

it("replaces a read-only file that a scanner holds for a moment", async () => {
  const { box, found } = await oldAndNew(0o444);
  let attempts = 0;
  windows.holds = () => ++attempts < 3;
  expect((await replaceFile(found, box.path("staged"))).done).toBe(true);
  expect(box.text("file")).toBe("new");
});

it("keeps what the program that held the file has saved meanwhile", async () => {
  const { box, found } = await oldAndNew();
  windows.holds = (path) => {
    fs.writeFileSync(path, "an edit");
    windows.holds = () => false;
    return true;
  };
  expect((await replaceFile(found, box.path("staged"))).done).toBe(false);
  expect(box.text("file")).toBe("an edit");
});

it("saves one copy, however many attempts it takes", async () => {
  const { box } = await oldAndNew();
  let attempts = 0;
  windows.holds = () => ++attempts < 3;
  const found = await inspectFile(box.path(), "file", []);
  await replaceFile(found, box.path("staged"), { ifDifferent: { saveIn: box.path("saved") } });
  expect(fs.readdirSync(box.path("saved"))).toEqual(["file"]);
  expect(box.text("saved/file")).toBe("old");
});

it("gives up on a file that stays held, and leaves it read-only", async () => {
  const { box } = await oldAndNew(0o444);
  vi.spyOn(Atomics, "wait").mockReturnValue("timed-out");
  windows.holds = () => true;
  expect(() => rename(box.path("staged"), box.path("file"))).toThrow("EPERM");
  expect([box.text("file"), fs.statSync(box.path("file")).mode & 0o222]).toEqual(["old", 0]);
});

it("leaves no lock on an index that is held", async () => {
  const box = new Sandbox({ installed: false });
  await box.sh("git init -q . && echo a >a && git add a");
  const repository = await openRepository(box.path(), { env: box.env });
  vi.spyOn(Atomics, "wait").mockReturnValue("timed-out");
  windows.holds = (path) => path.endsWith("index");
  expect(await swapIndex(repository, (path) => fs.copyFileSync(box.path(".git/index"), path) ?? true)).toBe(false);
  expect(box.exists(".git/index.lock")).toBe(false);
});

it("removes a tree without following its links", async () => {
  const box = new Sandbox({ installed: false });
  await box.sh("mkdir -p tree/a.b/c kept && echo x >tree/a.b/c/file && echo x >kept/file");
  fs.symlinkSync(box.path("kept"), box.path("tree/link"), "junction");
  for (const path of ["tree", "absent"]) removeTree(box.path(path));
  expect([box.exists("tree"), box.exists("kept/file")]).toEqual([false, true]);
});
