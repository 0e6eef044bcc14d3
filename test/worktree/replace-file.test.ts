import { createHash } from "node:crypto";
import * as fs from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterEach, beforeEach, describe, expect, it } from "vitest";
import { objectId } from "../../src/formats/object-id.js";
import { inspectFile } from "../../src/worktree/inspect-file.js";
import { replaceFile } from "../../src/worktree/replace-file.js";
import { ON_UNIX } from "../support/systems.js";

describe("replaceFile", () => {
  let root = "";
  const at = (path: string) => join(root, path);
  const read = (path: string) => fs.readFileSync(at(path), "utf8");
  const hash = (algorithm: string, text: string) => createHash(algorithm).update(text).digest("hex");
  const old = { sha256: hash("sha256", "old") };

  beforeEach(() => {
    root = fs.mkdtempSync(join(tmpdir(), "replace-"));
    fs.writeFileSync(at("file"), "old");
    fs.writeFileSync(at("staged"), "new");
  });
  afterEach(() => fs.rmSync(root, { recursive: true }));

  it.each([old, { sha1: hash("sha1", "old") }, { blob: objectId("sha1", "blob", Buffer.from("old")) }])(
    "replaces a file that holds %o",
    async (expected) => {
      await replaceFile(await inspectFile(root, "file", ["absent", expected]), at("staged"));
      expect(read("file")).toBe("new");
    },
  );

  it("refuses a file that was edited after it was inspected", async () => {
    const found = await inspectFile(root, "file", [old]);
    fs.writeFileSync(at("file"), "edited");
    expect((await replaceFile(found, at("staged"))).done).toBe(false);
    expect((await replaceFile(found, undefined)).done).toBe(false);
    expect(read("file")).toBe("edited");
  });

  it("saves a file that differs, and never over an earlier copy", async () => {
    const ifDifferent = { saveIn: at("saved") };
    await replaceFile(await inspectFile(root, "file", []), at("staged"), { ifDifferent });
    const { savedAs } = await replaceFile(await inspectFile(root, "file", []), undefined, { ifDifferent });
    expect([read("saved/file"), read("saved/file.2"), savedAs]).toEqual(["old", "new", at("saved/file.2")]);
    expect(fs.existsSync(at("file"))).toBe(false);
  });

  it("saves a folder that is in the way, and does not overwrite one", async () => {
    fs.mkdirSync(at("folder"));
    fs.writeFileSync(at("folder/mine"), "mine");
    const found = await inspectFile(root, "folder", ["absent"]);
    expect((await replaceFile(found, at("staged"), { ifDifferent: "overwrite" })).done).toBe(false);
    await replaceFile(found, at("staged"), { ifDifferent: { saveIn: at("saved") } });
    expect([read("saved/folder/mine"), read("folder")]).toEqual(["mine", "new"]);
  });

  it.runIf(ON_UNIX)("does not follow a link that has taken the place of a folder", async () => {
    const found = await inspectFile(root, "sub/file", ["absent"]);
    fs.symlinkSync(root, at("sub"));
    expect((await replaceFile(found, at("staged"), { ifDifferent: "overwrite" })).done).toBe(false);
    expect(read("file")).toBe("old");
  });
});
