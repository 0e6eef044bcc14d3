import { expect, it } from "vitest";
import { pointerOf, served } from "../support/sandbox.js";

const crlf = (text: string) => text.replaceAll("\n", "\r\n");

it("pointers that a Windows editor saved check out, are named by fsck, and are mended by renormalizing", async () => {
  const { box, work } = await served();
  work.write("a.bin", "content");
  await work.commit();
  work.write("crlf.bin", crlf(pointerOf("content")));
  work.write("bom.bin", `\ufeff${pointerOf("content")}`);
  work.write("wide.bin", Buffer.from(`\ufeff${crlf(pointerOf("content"))}`, "utf16le"));
  await work.commit();
  await work.git("push", "origin", "main");

  const lazy = await box.clone("lazy", { lazy: true });
  expect(await lazy.status()).toBe("");
  await lazy.lfs("pull");
  for (const copy of [lazy, await box.clone()]) {
    expect([copy.text("crlf.bin"), copy.text("bom.bin"), copy.text("wide.bin")]).toEqual(Array(3).fill("content"));
    expect((await copy.fails("lfs", "fsck")).output).toMatch(/bom\.bin.*crlf\.bin.*wide\.bin/s);
    await copy.sh("git add --renormalize .; git commit -qm mend; git lfs fsck");
    expect(await copy.status()).toBe("");
  }
});

it.each(["merge", "diff3", "zdiff3"])(
  "conflict markers in the style %s are not stored, with any line ending",
  async (style) => {
    const { work } = await served();
    await work.sh(`change() { echo $1 >a.bin; git add .; git commit -qm $1; }
    change base; git switch -qc side; change theirs; git switch -q main; change ours`);
    await work.fails("-c", `merge.conflictStyle=${style}`, "merge", "side");
    const markers = work.text("a.bin");
    for (const text of [markers, crlf(markers), `\ufeff${crlf(markers)}`]) {
      work.write("a.bin", text);
      expect((await work.run(["git", "add", "a.bin"])).stderr).toContain("git lfs checkout --to");
      expect(work.stores(text)).toBe(false);
    }
  },
);

it("a name that starts with a byte-order mark is tracked, and one too long for Git is refused", async () => {
  const { work } = await served();
  work.remove(".gitattributes");
  await work.lfs("track", "--filename", "\ufeffa");
  expect(await work.git("check-attr", "filter", "\ufeffa", "a")).toMatch(/lfs\na: filter: unspecified/);
  await work.lfs("untrack", "\ufeffa");
  expect((await work.fails("lfs", "track", "--filename", "a ".repeat(200))).stderr).toContain("2048 bytes");
  expect(work.text(".gitattributes")).toBe("");
});
