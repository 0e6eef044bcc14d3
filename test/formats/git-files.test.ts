import { statSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { decodeName } from "../../src/base/names.js";
import { parseIndex, writeStatus } from "../../src/formats/index-file.js";
import { idLengthOf, objectId } from "../../src/formats/object-id.js";
import { joinEntries, parseTree, withEntry } from "../../src/formats/tree.js";
import { Sandbox } from "../support/sandbox.js";
import { ON_LINUX } from "../support/systems.js";

async function staged(format) {
  const box = new Sandbox();
  await box.sh(`git init -q --object-format=${format} work; cd work; mkdir a
    for name in a/b a.b a0 a/${"n".repeat(200)} $'caf\\xe9' $'line\\nfeed'; do echo "$name" >"$name"; done; git add .`);
  return box.at("work");
}

describe.runIf(ON_LINUX).each(["sha1", "sha256"] as const)("with %s", (format) => {
  const idLength = idLengthOf(format);

  it("a tree is read, sorted and written as Git has it", async () => {
    const work = await staged(format);
    const id = await work.git("write-tree");
    const { bytes } = await work.run(["git", "cat-file", "tree", id]);
    const entries = parseTree(bytes, idLength);
    expect(entries.map(({ name }) => name)).toEqual(["a.b", "a", "a0", "caf\udce9", "line\nfeed"]);
    expect(objectId(format, "tree", joinEntries(entries.reduceRight(withEntry, [])))).toBe(id);
    expect(() => parseTree(bytes.subarray(0, -1), idLength)).toThrow("malformed");
  });

  it.each([2, 3, 4])("an index of version %d is read as Git lists it", async (version) => {
    const work = await staged(format);
    if (version > 2) await work.git("update-index", "--skip-worktree", "a0");
    await work.sh(`git update-index --index-version ${version}; git write-tree`);
    const index = work.read(".git/index");
    expect(index.readUInt32BE(4)).toBe(version);
    const listed = decodeName((await work.run(["git", "ls-files", "-sz"])).bytes);
    const records = parseIndex(index, idLength);
    expect(records.map(({ id, stage, path }) => `100644 ${id} ${stage}\t${path}\0`).join("")).toBe(listed);

    for (let length = 0; length < records.at(-1).offset; length++)
      expect(parseIndex(index.subarray(0, length), idLength)).toBeUndefined();

    work.write("a.b", "seven b");
    writeStatus(index, records[0], statSync(work.path("a.b"), { bigint: true }));
    expect(parseIndex(index, idLength)[0]).toMatchObject({ path: "a.b", id: records[0].id, size: 7 });
  });
});

it.runIf(ON_LINUX)("a split index is declined", async () => {
  const work = await staged("sha1");
  await work.git("update-index", "--split-index");
  expect(parseIndex(work.read(".git/index"), 20)).toBeUndefined();
});
