import { describe, expect, it } from "vitest";
import { pointerOf, Sandbox } from "../../support/sandbox.js";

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

  it("keep a space inside a class, and see through the Go client's spelling of it", async () => {
    const work = await fresh();
    work.write(".gitattributes", `x[a[[:space:]]b] ${LFS}\n`);
    expect(await work.lfs("track", "x[a b]")).toBe('Tracking "x[a b]"');
    expect(await work.git("check-attr", "filter", "xa", "x ", "xc")).toBe(
      "xa: filter: lfs\nx : filter: lfs\nxc: filter: unspecified",
    );
    expect(await work.lfs("track", "x[a b]")).toContain("already supported");
    await work.lfs("untrack", "x[a b]");
    expect(work.text(".gitattributes")).toBe("");
  });

  it.each([
    ["sub", "/x", "x", "x"],
    [".", "sub/*.psd", "*.psd", "a.psd"],
  ])("do not let an anchored pattern (in %s, %s) stand for %s in a subfolder", async (folder, first, second, name) => {
    const work = await fresh();
    work.write("sub/keep", "");
    await work.at(folder).lfs("track", first);
    expect(await work.at("sub").lfs("track", second)).toBe(`Tracking "${second}"`);
    expect(await work.git("check-attr", "filter", `sub/deep/${name}`)).toContain("filter: lfs");
  });

  it("warn that a folder's name matches no file", async () => {
    const work = await fresh();
    expect((await work.run(["git", "lfs", "track", "art/"])).stderr).toContain('Track "art/**" instead');
  });

  it("neither trust nor edit a file whose lines end in CR alone", async () => {
    const work = await fresh();
    const before = work.write(".gitattributes", Buffer.from(`*.a ${LFS}\r*.b ${LFS}\r`));
    const listing = await work.run(["git", "lfs", "track"]);
    expect(listing.stdout).not.toContain("*.a");
    expect(listing.stderr).toContain("CR alone");
    for (const verb of ["track", "untrack"])
      expect((await work.fails("lfs", verb, "*.a")).stderr).toContain("Save it with LF or CRLF");
    expect(work.read(".gitattributes")).toEqual(before);
  });

  it("do not count a line that Git drops for a bad attribute name", async () => {
    const work = await fresh();
    work.write(".gitattributes", `*.a ${LFS} # art\n`);
    await work.lfs("track", "*.a");
    expect(await work.git("check-attr", "filter", "x.a")).toBe("x.a: filter: lfs");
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

  it("keep Git's own files out of a pattern that takes everything", async () => {
    const work = await fresh();
    await work.sh("git lfs track '*'; git lfs track --lockable '**'; touch .lfsconfig");
    expect(await work.git("check-attr", "filter", "lockable", "--", ".gitattributes", "d/.gitignore")).not.toMatch(
      /lfs|set/,
    );
    expect(await work.git("check-attr", "filter", "a")).toBe("a: filter: lfs");
    expect(work.text(".gitattributes").match(/^\.lfsconfig /gm)).toHaveLength(1);
    expect((await work.fails("lfs", "track", ".mailmap")).output).toContain("forbidden file");
  });

  it("remove a line that tracks through a macro", async () => {
    const work = await fresh();
    const macro = work.write(".gitattributes", `[attr]big ${LFS}\n`);
    work.write("sub/.gitattributes", "*.bin big\n*.bin eol=lf\n");
    expect(await work.at("sub").lfs("untrack", "*.bin")).toBe('Untracking "*.bin"');
    expect([work.text(".gitattributes"), work.text("sub/.gitattributes")]).toEqual([macro, "*.bin eol=lf\n"]);
  });

  it("say that Git cannot read a file in UTF-16", async () => {
    const work = await fresh();
    const before = work.write(".gitattributes", Buffer.from(`\ufeff*.psd ${LFS}\r\n`, "utf16le"));
    expect((await work.fails("lfs", "track", "*.tif")).stderr).toContain("UTF-16");
    expect((await work.run(["git", "lfs", "track"])).stderr).toContain("UTF-16");
    expect(work.read(".gitattributes")).toEqual(before);
  });
});
