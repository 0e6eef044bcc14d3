import { spawn } from "node:child_process";
import { delimiter } from "node:path";
import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { describe, expect, it, onTestFinished } from "vitest";
import { membersOf } from "../../../src/features/diff/archive-members.js";
import { dimensionsOf } from "../../../src/features/diff/dimensions.js";
import { typeOf } from "../../../src/features/diff/file-type.js";
import { argumentsOfCallingGit } from "../../../src/platform/calling-git.js";
import { oidOf, pointerOf, Sandbox, served } from "../../support/sandbox.js";
import { ON_LINUX, ON_UNIX } from "../../support/systems.js";

const hex = (text: string) => Buffer.from(text.replaceAll(" ", ""), "hex");
const png = (width: number) =>
  Buffer.concat([hex("89504e470d0a1a0a 0000000d 49484452 000000"), Buffer.of(width, 0, 0, 0, 2)]);
const changes = (diff: string) => diff.split("\n").filter((line) => /^[-+](?![-+]{2} )/.test(line));

describe("git lfs install --diff", () => {
  it("compares text, the members of archives, and summaries, in the working tree and in commits", async () => {
    const work = await new Sandbox().repository();
    expect(await work.lfs("install", "--local", "--diff")).toContain("download the versions that they compare");
    const archive = async (format: string) => {
      await work.git("add", "member");
      return (await work.run(["git", "archive", `--format=${format}`, await work.git("write-tree"), "member"])).bytes;
    };
    const writeAll = async (version: number) => {
      work.write("member", `${version}`);
      work.write("-table.bin", `BMI\n${version}\n`);
      work.write("image.bin", png(version));
      work.write("tar.bin", gzipSync(await archive("tar")));
      work.write("wide.bin", Buffer.from(`\ufeffé${version}\n`, "utf16le"));
      work.write("zip.bin", await archive("zip"));
    };
    await writeAll(1);
    await work.commit();
    await writeAll(2);
    const edits = await work.git("diff", "--", "*.bin");
    const members = ["-member  (1 bytes, crc32 83dcefb7)", "+member  (1 bytes, crc32 1ad5be0d)"];
    expect(changes(edits).filter((line) => !/^.(size|sha256)/.test(line))).toEqual([
      ...["-1", "+2", "-dimensions: 1x2", "+dimensions: 2x2"],
      ...[...members, "-é1", "+é2", ...members],
    ]);
    await work.commit();
    expect(await work.git("show", "--format=", "--", "*.bin")).toBe(edits);
    expect(await work.git("diff", "--no-textconv", "HEAD^", "image.bin")).toContain(`+oid sha256:${oidOf(png(2))}`);
    expect(await work.lfs("ls-files", "--all", "--long")).toContain(oidOf(png(1)));
  });

  it.runIf(ON_UNIX)("downloads only what is below the limit, goes on offline, and leaves checkouts alone", async () => {
    const { box, server, work } = await served();
    const large = "line\n".repeat(300);
    for (const text of ["one\n", "two\n", "three\n", large]) {
      work.write("a.bin", text);
      await work.commit();
    }
    await work.git("push", "origin", "main");
    const copy = await box.clone("copy", { lazy: true });
    await copy.sh("git lfs install --diff; git config lfs.diff.maxSize 1kb; git config alias.story 'log -p -4'");

    server.intercept = (_, response) => Boolean(response.destroy());
    const offline = await copy.run(["git", "story"]);
    expect([offline.code, offline.stderr.match(/could not download a\.bin/g)?.length]).toEqual([0, 1]);
    expect(offline.stdout).toContain(`+sha256: ${oidOf("one\n")}\n+content: not downloaded`);

    server.intercept = () => false;
    server.objects.delete(oidOf("three\n"));
    expect(await copy.git(...(ON_LINUX ? ["-C", "."] : []), "log", "-p", "-4")).toContain("-one\n+two\n");
    expect(copy.stores(large)).toBe(false);

    // Git asks for these just as it does for a diff, and they need the content.
    expect(await copy.git("cat-file", "--filters", "HEAD:a.bin")).toBe(large.trimEnd());
    await copy.git("checkout-index", "--prefix=out/", "a.bin");
    expect(copy.text("out/a.bin")).toBe(large);
    const external = copy.with({ GIT_EXTERNAL_DIFF: 'f() { cat "$5"; }; f' });
    expect(await external.git("diff", "HEAD~2", "HEAD")).toBe(large.trimEnd());
    expect(await external.git("diff", "--no-ext-diff", "--ext-diff", "HEAD~2", "HEAD")).toBe(large.trimEnd());
    expect(await copy.git("diff", "HEAD~2", "HEAD")).toContain("+content: not shown above 1.0 KB");
    expect(await copy.lfs("textconv", "out/a.bin")).toBe(await copy.lfs("textconv", "a.bin"));
    copy.write(".git/info/attributes", "a.bin diff=other\n");
    expect(await copy.git("-c", "diff.other.textconv=cat", "diff", "HEAD~2", "HEAD")).toContain("+line");
  });

  it.runIf(ON_UNIX)("lets git diff --binary make a patch that brings edits back", async () => {
    const work = await new Sandbox().repository();
    await work.lfs("install", "--local", "--diff");
    work.write("text.bin", "one\n");
    await work.commit();
    const edits = [work.write("text.bin", "two\n"), work.write("new.bin", png(2))];
    await work.sh(`git add -N new.bin; git -c a.b=c diff --binary --unified=0 >../patch
      git reset -q --hard; git apply --unidiff-zero ../patch`);
    expect([work.text("text.bin"), work.read("new.bin")]).toEqual(edits);
  });

  it.runIf(ON_UNIX)("shows pointers with a client that has no textconv, and removes only its own setting", async () => {
    const box = new Sandbox();
    const work = await box.repository();
    work.write("a.bin", "one\n");
    await work.commit();
    await work.git("config", "--global", "diff.lfs.textconv", "cat");
    const before = box.text("home/.gitconfig");
    expect((await work.fails("lfs", "install", "--diff", "--skip-smudge")).stderr).toContain('already set to "cat"');
    expect(await work.lfs("install", "--diff", "--force", "--dry-run")).toBe("Would set diff.lfs.textconv.");
    expect(box.text("home/.gitconfig")).toBe(before);

    await work.lfs("install", "--local", "--diff");
    const program = await box.sh("command -v git-lfs");
    box.write("old/git-lfs", `#!/bin/sh\n[ "$1" != textconv ] || exit 127\nexec "${program}" "$@"\n`, 0o755);
    const shown = await work.with({ PATH: box.path("old") + delimiter + box.env.PATH }).git("show");
    expect(shown).toContain(pointerOf("one\n").trimEnd().replace(/^/gm, "+"));

    await work.sh("git lfs uninstall --local; git lfs uninstall");
    expect(await work.git("config", "--get-all", "diff.lfs.textconv")).toBe("cat");
  });
});

describe("describing a file", () => {
  const IMAGES = [
    png(3),
    hex("474946383961 0300 0200"),
    hex("ffd8 ffe0 0004 0000 ffc4 0002 ff ffc2 000b 08 0002 0003"),
    hex("424d 000000000000000000000000 28000000 03000000 feffffff"),
    hex("38425053 0001 000000000000 0003 00000002 00000003"),
    hex("44445320 7c000000 00000000 02000000 03000000"),
    hex("52494646 00000000 57454250 56503858 0a000000 00000000 020000 010000"),
    hex("52494646 00000000 57454250 5650384c 00000000 2f 02400000"),
    hex("52494646 00000000 57454250 56503820 00000000 000000 9d012a 0300 0200"),
  ];

  it("finds the dimensions of each kind of image", () => {
    for (const image of IMAGES) expect(dimensionsOf(typeOf(image), image), typeOf(image)).toEqual([3, 2]);
  });

  it("takes nothing with a late zero byte for text, and makes the best of any damage", async () => {
    expect(typeOf(Buffer.from(`${"ply\n".repeat(5000)}\0`))).toBe("application/octet-stream");
    const box = new Sandbox();
    box.asset("a", 700);
    const tree = await box.sh("git init -q; git add a; git write-tree");
    const archives = await Promise.all(
      ["zip", "tar"].map(async (format) => (await box.run(["git", "archive", `--format=${format}`, tree])).bytes),
    );
    const sample = fc.constantFrom(...IMAGES, ...archives, gzipSync(archives[1]), gzipSync("no tar"), ...archives);
    await fc.assert(
      fc.asyncProperty(sample, fc.nat(), fc.nat(255), fc.boolean(), async (whole, place, byte, cut) => {
        const bytes = Buffer.from(cut ? whole.subarray(0, place % whole.length) : whole);
        bytes[place % bytes.length] = byte;
        const type = typeOf(bytes);
        expect(dimensionsOf(type, bytes)?.every(Number.isInteger) ?? true).toBe(true);
        for (const line of await membersOf(type, bytes)) expect(line).not.toContain("\n");
      }),
      { numRuns: 500 },
    );
  });
});

it.runIf(ON_UNIX)("learns Git's arguments from ps, unless they could be misread", () => {
  const seenFor = (...args: string[]) => {
    const git = spawn("git", args);
    onTestFinished(() => void git.stdin.end());
    return argumentsOfCallingGit("macos", git.pid);
  };
  expect(seenFor("stripspace", "-s")).toEqual(["stripspace", "-s"]);
  expect(seenFor("-c", "a.b=my log", "stripspace")).toBeUndefined();
});
