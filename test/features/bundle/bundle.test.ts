import { readdirSync, statSync, utimesSync } from "node:fs";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { formatHeader, formatList, memberOfList, tryParseHeader } from "../../../src/features/bundle/format.js";
import { createBundle, LfsError, openRepository, verifyBundle } from "../../../src/index.js";
import { oidOf, pointerOf, Sandbox } from "../../support/sandbox.js";
import { ON_UNIX } from "../../support/systems.js";

/** a.bin is in the commit `old`, and b.bin, which takes several reads, comes after it. */
async function twoCommits(size = 2_500_000) {
  const box = new Sandbox();
  const work = await box.repository();
  const a = work.asset("a.bin", 512);
  await work.commit();
  await work.git("tag", "old");
  const b = work.asset("b.bin", size);
  await work.commit();
  return { box, work, a, b };
}

describe("git lfs bundle", () => {
  it("carries a range to a clone with no server, where prune takes the bundle for no copy", async () => {
    const { box, work, a, b } = await twoCommits();
    await work.git("bundle", "create", "--quiet", "../git.bundle", "main");
    expect(await work.lfs("bundle", "create", "../new.tar", "--all", "--not", "old")).toBe(
      "Bundled 1 object (2.5 MB).",
    );
    await box.with({ GIT_LFS_SKIP_SMUDGE: "1" }).git("clone", "--quiet", "--branch=main", "git.bundle", "copy");
    const copy = box.at("copy");
    const objects = [{ oid: oidOf(b), size: b.length, path: "b.bin" }];
    expect(JSON.parse(await box.lfs("bundle", "verify", "--json", "new.tar"))).toEqual({ objects });
    const planned = JSON.parse(await copy.lfs("bundle", "unbundle", "--dry-run", "--json", "../new.tar"));
    expect([planned, copy.stores(b)]).toEqual([{ objects, added: objects }, false]);

    await copy.lfs("bundle", "unbundle", "../new.tar");
    expect([copy.stores(a), copy.stores(b)]).toEqual([false, true]);
    expect(await copy.sh("git -C ../work lfs bundle create - main | git lfs bundle unbundle -")).toBe(
      "Stored 1 object (512 B). The store already had 1.",
    );
    await copy.lfs("checkout");
    expect([copy.oid("a.bin"), copy.oid("b.bin"), await copy.status()]).toEqual([oidOf(a), oidOf(b), ""]);

    // Both are in the history of origin/main, which would be evidence for an object that is older than the record.
    await copy.lfs("prune", "--force");
    expect([copy.stores(b), readdirSync(copy.path(".git/lfs/pruned"))]).toEqual([
      false,
      expect.arrayContaining([oidOf(a).slice(0, 2), oidOf(b).slice(0, 2)]),
    ]);
    await box.sh("mkdir plain && tar -xf new.tar -C plain");
    expect(oidOf(box.read(box.at("plain").objectPath(b)))).toBe(oidOf(b));
  });

  it("stores only what is intact of a damaged bundle, and names the rest", async () => {
    const { box, work, a, b } = await twoCommits(3000);
    await work.lfs("bundle", "create", "../all.tar", "main");
    const bundle = box.read("all.tar");
    bundle[bundle.indexOf(a)] ^= 1;
    box.write("all.tar", bundle);
    await box.git("init", "--quiet", "--bare", "copy");
    const copy = box.at("copy");
    const { stderr } = await copy.fails("lfs", "bundle", "unbundle", "../all.tar");
    expect(stderr).toMatch(/a\.bin .*does not match its hash\n.*1 of its 2 objects intact/);
    expect([copy.stores(a), copy.stores(b), readdirSync(copy.path("lfs/tmp"))]).toEqual([false, true, []]);
  });

  it("writes nothing and overwrites nothing when it fails", async () => {
    const { box, work, a, b } = await twoCommits(3000);
    const refusal = async (...args: string[]) => (await work.fails("lfs", "bundle", "create", ...args)).stderr;
    box.write("out/notes", "mine");
    expect(await refusal("../out/notes", "main")).toContain("is not a Git LFS bundle");
    expect(await refusal("../out", "main", "--force")).toContain("is not a regular file");
    expect(await refusal("../out/x.tar", "mian")).toContain("bad revision 'mian'");
    expect(await refusal("../out/x.tar", "--since=1.week")).toContain("they name no commit");
    expect(await refusal("../out/x.tar", "main", "--output=../out/notes")).toContain("not a way to choose commits");
    expect(await work.lfs("bundle", "create", "-d", "../out/x.tar", "old")).toMatch(/a\.bin .*\nWould bundle 1 object/);

    await work.lfs("bundle", "create", "../out/all.tar", "old");
    await work.lfs("bundle", "create", "../out/all.tar", "main");
    const before = box.oid("out/all.tar");
    const { atime, mtime } = statSync(work.objectPath(b));
    work.write(work.objectPath(b), Buffer.alloc(b.length));
    utimesSync(work.objectPath(b), atime, mtime);
    expect(await refusal("--force", "../out/all.tar", "main")).toMatch(/damaged.*b\.bin .*not in the local store/s);
    expect(await refusal("../out/x.tar", "main")).toContain("git lfs fetch --all");
    expect(await refusal("../out/all.tar", "old")).toContain("holds 1 object that this repository lacks");
    expect([readdirSync(box.path("out")), box.oid("out/all.tar"), box.text("out/notes")]).toEqual([
      ["all.tar", "notes"],
      before,
      "mine",
    ]);

    work.write("example.txt", pointerOf("only an example"));
    work.write("copy.bin", a);
    await work.commit();
    expect(await work.lfs("bundle", "create", "--force", "../out/notes", "HEAD^..")).toBe("Bundled 0 objects (0 B).");
    expect(await work.lfs("bundle", "verify", "../out/notes")).toContain("intact");
  });

  it.runIf(ON_UNIX)("leaves the folder as it was after a full disk, and after Ctrl-C", async () => {
    const { box, work } = await twoCommits();
    box.write("out/all.tar", "");
    const { code, stderr } = await work.run(["sh", "-c", "ulimit -f 100; git lfs bundle create ../out/all.tar main"]);
    expect([code, readdirSync(box.path("out")), box.text("out/all.tar")], stderr).toEqual([2, ["all.tar"], ""]);

    // The progress log is a pipe that nobody reads, which holds the command at its first object.
    await box.sh("mkfifo log");
    const held = work.with({ GIT_LFS_PROGRESS: box.path("log") });
    const { done, kill } = held.start(["git-lfs", "bundle", "create", "../out/all.tar", "main"]);
    await expect.poll(() => readdirSync(box.path("out")), { timeout: 20_000 }).toHaveLength(2);
    kill("SIGINT");
    box.start(["sh", "-c", "cat <>log"]);
    expect([(await done).code, readdirSync(box.path("out")), box.text("out/all.tar")]).toEqual([null, ["all.tar"], ""]);
  });
});

describe("reading a bundle", () => {
  it("notices every cut, every change outside the padding, and a second bundle", async () => {
    const { work } = await twoCommits(1024);
    const pieces: Uint8Array[] = [];
    const repository = await openRepository(work.dir, { env: work.env });
    const contents = await createBundle(repository, (piece) => pieces.push(piece), { revisions: ["main"] });
    const bundle = Buffer.concat(pieces);
    /** As a pipe gives it: in small pieces, through one buffer. */
    function* piped(bytes: Buffer, size: number) {
      const buffer = Buffer.alloc(size);
      for (let at = 0; at < bytes.length; at += size) yield buffer.subarray(0, bytes.copy(buffer, 0, at));
    }
    const isPadding = (at: number) => at >= 512 + formatList(contents.objects).length && at < 1024;
    await fc.assert(
      fc.asyncProperty(fc.nat(bundle.length - 1), fc.integer({ min: 50, max: 2000 }), async (at, size) => {
        expect(await verifyBundle(piped(bundle, size))).toEqual(contents);
        await expect(verifyBundle(piped(bundle.subarray(0, at), size))).rejects.toBeInstanceOf(LfsError);
        const changed = Buffer.from(bundle);
        changed[at] ^= 0x80;
        if (!isPadding(at)) await expect(verifyBundle(piped(changed, size))).rejects.toBeInstanceOf(LfsError);
      }),
    );
    expect(await verifyBundle([bundle, Buffer.alloc(9000)])).toEqual(contents);
    await expect(verifyBundle([bundle, bundle])).rejects.toThrow("other data after");
  });

  it("refuses a list that it does not understand, and knows sizes above 8 GiB", async () => {
    const entry = { oid: oidOf("a"), size: 1, path: "a" };
    const lists = [{ oid: "../a" }, { size: -1 }, { size: 0.5 }].map((odd) => formatList([{ ...entry, ...odd }]));
    for (const list of [...lists, Buffer.from('{"format":2,"objects":[]}')])
      await expect(verifyBundle([formatHeader(memberOfList(list)), list])).rejects.toThrow("unknown format");
    const member = { name: "large", size: 2 ** 36 + 1 };
    expect(tryParseHeader(formatHeader(member))).toEqual(member);
  });
});
