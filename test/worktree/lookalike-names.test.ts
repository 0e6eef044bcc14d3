import * as fs from "node:fs";
import { expect, it, vi } from "vitest";
import { unpack } from "../../src/features/assets/archives/unpack.js";
import { removeDroppedFiles } from "../../src/features/assets/sync/dropped-files.js";
import { OutputFolder } from "../../src/worktree/output-folder/output-folder.js";
import { oidOf, Sandbox } from "../support/sandbox.js";

// Real files, in a folder that ignores case wherever it lies below one named "folding".
vi.mock("../../src/base/names.js", async (original) => ({
  ...(await original<object>()),
  fsPath: (path: string) => path.replace(/(?<=folding).*/, (rest) => rest.toLowerCase()),
}));

it("refuses two names that the output folder takes for one", async () => {
  const box = new Sandbox({ installed: false });
  const output = new OutputFolder(box.path("folding"));
  await expect(output.checkDistinct(["Art/a", "art/A"])).rejects.toThrow('"Art/a" and "art/A" are the same name');
  await expect(output.checkDistinct(["maps/a", "Maps"])).rejects.toThrow("are the same name");
  await output.checkDistinct(["Art/a", "art/b"]);
});

it("keeps a pak whose name a new Unreal build has only respelled", async () => {
  const box = new Sandbox({ installed: false });
  const output = new OutputFolder(box.path("folding"));
  const build = (...paths: string[]) => {
    const manifest = { format: "unreal", assets: paths.map((path) => ({ path })) };
    return removeDroppedFiles(output, [{ prefix: "", source: { series: "game", manifest } }] as never);
  };
  for (const name of ["Hero.pak", "old.pak"])
    output.written.set(name, `sha256:${oidOf(box.write(`folding/${name.toLowerCase()}`, name))}`);
  await build("Hero.pak", "old.pak");
  await build("hero.pak");
  expect([box.exists("folding/hero.pak"), box.exists("folding/old.pak")]).toEqual([true, false]);
});

it("goes by what the folder does, and not by the system", async () => {
  const box = new Sandbox({ installed: false });
  fs.writeFileSync(box.path("probe"), "");
  const check = new OutputFolder(box.path("out")).checkDistinct(["a", "A"]).then(
    () => "distinct",
    () => "one",
  );
  expect(await check).toBe(box.exists("PROBE") ? "one" : "distinct");
});

it("refuses an archive whose entries would land on one another, but takes a name that is repeated", async () => {
  const box = new Sandbox({ installed: false });
  fs.writeFileSync(box.path("archive"), "");
  const unpackNames = (folder: string, ...paths: string[]) => {
    const entries = paths.map((path) => ({ kind: "file", path, size: 1, content: () => [Buffer.from("x")] }));
    return unpack((() => entries) as never, box.path("archive"), box.path(folder), {});
  };
  await expect(unpackNames("folding1", "Hero.png", "hero.png")).rejects.toThrow("cannot tell from an earlier entry");
  expect(await unpackNames("folding2", "Hero.png", "Hero.png")).toBe(2);
});
