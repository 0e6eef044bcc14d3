import { describe, expect, it } from "vitest";
import { pointerOf, Sandbox } from "../support/sandbox.js";

const LFS = "filter=lfs diff=lfs merge=lfs -text";

async function fresh() {
  const box = new Sandbox();
  await box.git("init", "--quiet", "work");
  return box.at("work");
}

describe("track and untrack", () => {
  it("work on the current folder's file, and add a pattern once", async () => {
    const work = await fresh();
    work.write("sub/keep", "");
    expect(await work.at("sub").lfs("track", "*.psd")).toBe('Tracking "*.psd"');
    expect(await work.at("sub").lfs("track", "./*.psd")).toBe('"*.psd" already supported');
    expect(work.text("sub/.gitattributes")).toBe(`*.psd ${LFS}\n`);
    expect(await work.lfs("track")).toContain("sub/*.psd (sub/.gitattributes)");
    expect((await work.run(["git", "lfs", "untrack", "*.psd"])).stderr).toContain("does not track");
  });

  it("take any name that Git takes", async () => {
    const work = await fresh();
    const names = String.raw`'!a' '#a' '[attr]a' 'a\b' 'a b-1' '"a"' 'a*' $'a\tb' $'a\nb' $'caf\xe9' 'end '`;
    await work.sh(`git lfs track --filename ${names}; for name in ${names} ab; do printf x >"$name"; done; git add .`);
    const blobs = await work.sh(`for name in ${names} ab; do git cat-file blob ":0:$name"; done`);
    expect(blobs).toBe(`${pointerOf("x").repeat(11)}x`);
    expect(await work.sh(`git lfs track --filename ${names}`)).not.toContain("Tracking");
    await work.sh(`git lfs untrack ${names}`);
    expect(work.text(".gitattributes")).toBe("");
  });

  it("keep the rest of the file byte for byte", async () => {
    const work = await fresh();
    const before = work.write(
      ".gitattributes",
      Buffer.from("\xef\xbb\xbf# caf\xe9\r\n\r\n  *.psd\t-diff \r\n*.c text\n", "latin1"),
    );
    await work.lfs("track", "*.psd");
    expect(work.read(".gitattributes")).toEqual(Buffer.concat([before, Buffer.from(`*.psd ${LFS}\r\n`)]));
    await work.lfs("untrack", "*.psd");
    expect(work.read(".gitattributes")).toEqual(before);
  });

  it("make a pattern count although a later line had taken it out", async () => {
    const work = await fresh();
    work.write(".gitattributes", `*.psd ${LFS}\n*.psd -filter`);
    await work.lfs("track", "--lockable", "*.psd");
    expect(await work.git("check-attr", "filter", "a.psd")).toBe("a.psd: filter: lfs");
  });

  it("make Git convert a file that is already committed", async () => {
    const work = await fresh();
    await work.sh(
      "printf x >a.psd; touch -t 200101010000 a.psd; git add .; git commit -qm raw; git lfs track '*.psd'; git add .",
    );
    expect(await work.git("show", ":a.psd")).toBe(pointerOf("x").trim());
  });

  it("change nothing in a dry run or for a pattern that is refused", async () => {
    const work = await fresh();
    await work.sh("touch .gitignore; git add .; git lfs track --dry-run '*.psd'");
    expect((await work.fails("lfs", "track", "*.psd", ".git*")).output).toContain("forbidden file");
    expect((await work.fails("lfs", "track", "../a")).output).toContain("can match nothing");
    expect(work.exists(".gitattributes")).toBe(false);
  });

  it("say that Git cannot read a file in UTF-16", async () => {
    const work = await fresh();
    const before = work.write(".gitattributes", Buffer.from(`\ufeff*.psd ${LFS}\r\n`, "utf16le"));
    expect((await work.fails("lfs", "track", "*.tif")).stderr).toContain("UTF-16");
    expect((await work.run(["git", "lfs", "track"])).stderr).toContain("UTF-16");
    expect(work.read(".gitattributes")).toEqual(before);
  });
});
