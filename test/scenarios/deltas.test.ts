import { randomBytes } from "node:crypto";
import { describe, expect, it } from "vitest";
import * as lfs from "../../src/index.js";
import type { LfsServer } from "../support/lfs-server.js";
import { type Folder, oidOf, pointerOf, served } from "../support/sandbox.js";
import { ON_UNIX } from "../support/systems.js";

const REF = "refs/notes/lfs-chunks";
const SIZE = 3 << 20;
const FEW_BYTES = 500_000;

/** Commits a version with some bytes inserted, which shifts all that follows. */
async function edit(work: Folder, at = 1_000_000, path = "a.pak") {
  const old = work.read(path);
  const content = work.write(path, Buffer.concat([old.subarray(0, at), randomBytes(1000), old.subarray(at)]));
  await work.commit();
  return content;
}

async function pushedOnce(size = SIZE) {
  const scene = await served();
  await scene.work.lfs("track", "--delta", "*.pak");
  const first = scene.work.asset("a.pak", size);
  await scene.work.commit();
  await scene.work.git("push", "origin", "main");
  return { ...scene, first, origin: scene.box.at("origin.git") };
}

/** The bytes that were asked for since the last call. */
function downloaded(server: LfsServer) {
  return server.requests.splice(0).reduce((sum, { method, path, headers }) => {
    const [, from, to] = /(\d+)-(\d+)/.exec(headers.range ?? "") ?? [];
    const whole = server.objects.get(path.slice(-64))?.length ?? 0;
    return sum + (method !== "GET" ? 0 : from ? Number(to) - Number(from) + 1 : whole);
  }, 0);
}

const listed = async (origin: Folder) =>
  (await origin.git("ls-tree", "-r", "--name-only", REF)).split("\n").map((path) => path.slice(3));
const oidsOf = (...contents: Buffer[]) => contents.map(oidOf).sort();

describe("a file that is tracked with --delta", () => {
  it("is downloaded in part by every kind of download, and leaves no ref or object to trip over", async () => {
    const { box, work, server, origin } = await pushedOnce();
    expect(await work.lfs("track")).toContain("*.pak [delta]");
    const { stderr } = await box.with({ GIT_TRACE: "1" }).run(["git", "clone", `file://${origin.dir}`, "copy"]);
    expect(stderr).not.toContain("ls-remote");
    expect(downloaded(server)).toBe(SIZE);
    const copy = box.at("copy");
    const shared = ["-c", `lfs.storage=${box.path("shared")}`, "--depth=1", `file://${origin.dir}`];
    await box.git("clone", ...shared, "job-1");
    downloaded(server);

    const second = await edit(work);
    await work.git("push", "origin", "main");
    expect((await copy.run(["git", "pull"])).stderr).toMatch(
      /Reused [\d.]+ MB of earlier versions, and downloaded \d+ KB/,
    );
    expect(downloaded(server)).toBeLessThan(FEW_BYTES);
    await box.git("clone", ...shared, "job-2");
    expect(downloaded(server)).toBeLessThan(FEW_BYTES);
    expect([copy.oid("a.pak"), box.oid("job-2/a.pak")]).toEqual([oidOf(second), oidOf(second)]);

    // Only the working file is left to build on.
    const third = await edit(work, 2_000_000);
    await work.git("push", "origin", "main");
    await copy.git("fetch");
    copy.remove(".git/lfs/objects");
    const events = [];
    const repository = await lfs.openRepository(copy.dir, { env: copy.env });
    await lfs.fetch(repository, { refs: ["origin/main"], onProgress: (event) => events.push(event) });
    expect(events.at(-1)).toMatchObject({ files: 1, bytes: third.length });
    expect(events.at(-1).reusedBytes).toBeGreaterThan(SIZE - FEW_BYTES);
    expect(await repository.store.list()).toEqual([oidOf(third)]);
    for (const clone of [work, copy]) expect(await clone.git("for-each-ref")).not.toContain("notes");
  });

  it("uses the published index of a large old version, and is downloaded whole if that version is damaged", async () => {
    const { box, work, server, first } = await pushedOnce(33 << 20);
    const copy = await box.clone("copy", { lazy: true });
    const second = await edit(work);
    await work.git("push", "origin", "main");
    await copy.git("fetch");
    copy.write(copy.objectPath(first), Buffer.from(first).fill(0, 5_000_000, 5_000_010));
    const { stderr } = await copy.with({ GIT_TRACE: "1" }).run(["git", "lfs", "fetch", "origin", "origin/main"]);
    expect(stderr).toMatch(/delta: downloading .* whole: expected OID/);
    expect(stderr).not.toContain("Reused");
    expect(copy.oid(copy.objectPath(second))).toBe(oidOf(second));
    expect(downloaded(server)).toBeLessThan(second.length + FEW_BYTES);
  });

  it("costs one plain download if the host has no ranges, or the index is wrong, huge or lost", async () => {
    const { box, work, server, origin } = await pushedOnce();
    const copy = await box.clone();
    const second = await edit(work);
    await work.git("push", "origin", "main");
    await copy.git("fetch");
    const expectPlainDownload = async () => {
      server.requests.length = 0;
      await copy.lfs("fetch", "origin", "origin/main");
      expect(server.received("GET", oidOf(second)).map(({ headers }) => headers.range)).toEqual([undefined]);
      copy.remove(copy.objectPath(second));
    };

    server.intercept = ({ headers }) => void delete headers.range;
    await expectPlainDownload();
    server.intercept = () => false;
    const wrong = Buffer.from("LFSCHUNK, but nothing like an index");
    server.objects.set(oidOf(wrong), wrong);
    for (const pointer of [
      pointerOf(wrong),
      pointerOf(wrong).replace(/\d+\n$/, "9000000000\n"),
      pointerOf("an index that is lost"),
    ]) {
      const file = `M 644 inline ${oidOf(second).slice(0, 2)}/${oidOf(second)}\ndata ${pointer.length}\n${pointer}`;
      await origin.succeeds(
        ["git", "fast-import"],
        `commit ${REF}\ncommitter a <a@b> 1 +0000\ndata 0\nfrom ${REF}^0\n${file}`,
      );
      await expectPlainDownload();
    }

    await work.lfs("index-chunks", "--force");
    downloaded(server);
    await copy.lfs("fetch", "origin", "origin/main");
    expect(downloaded(server)).toBeLessThan(FEW_BYTES);
  });

  it("is pushed by two people at once, runs the pre-push hook once, and survives a host that refuses the ref", async () => {
    const { box, work, server, origin, first } = await pushedOnce();
    const other = await box.clone();
    const [mine, theirs] = [await edit(work), await edit(other)];
    // The branch that is checked out has no mark.
    await other.sh("git branch side; git switch -qc plain; git lfs track --no-delta '*.pak'; git commit -qam unmark");
    work.write(".git/hooks/pre-push", '#!/bin/sh\necho ran >> ../hook-runs\ngit lfs pre-push "$@"\n', 0o755);
    // The other push comes after this one has read the ref, and before it writes it.
    server.intercept = async ({ method, body }) => {
      if (method !== "PUT" || body.length > 10_000) return;
      server.intercept = () => false;
      await other.git("push", "origin", "side");
    };
    expect((await work.run(["git", "push", "origin", "main"])).stderr).not.toContain("notice");
    expect(await listed(origin)).toEqual(oidsOf(first, mine, theirs));
    expect(box.text("hook-runs")).toBe("ran\n");

    origin.write("hooks/pre-receive", '#!/bin/sh\n! grep -qv " refs/heads/"\n', 0o755);
    await edit(work);
    const { code, stderr } = await work.run(["git", "push", "-q", "origin", "main"]);
    expect(code).toBe(0);
    expect(stderr.match(/^(notice|error|remote).*/gm)).toEqual([expect.stringContaining("pre-receive hook declined")]);
  });

  it.runIf(ON_UNIX)("publishes no index in a dry run, whatever stands between Git and the hook", async () => {
    const { work, origin, first } = await pushedOnce();
    const second = await edit(work);
    await work.git("push", "--dry-run", "origin", "main");
    work.write(".git/hooks/pre-push", `#!/bin/sh\nsh -c 'git lfs pre-push "$@"; exit' manager "$@"; exit\n`, 0o755);
    await work.git("-c", "alias.try=push -qn", "try", "origin", "main");
    expect(await listed(origin)).toEqual(oidsOf(first));
    await work.git("push", "--no-tags", "origin", "main");
    expect(await listed(origin)).toEqual(oidsOf(first, second));
  });

  it.runIf(ON_UNIX)("asks for no password or passphrase for the indexes, except in index-chunks", async () => {
    const { box, work, server } = await pushedOnce();
    const copy = await box.clone();
    const second = await edit(work);
    await work.git("push", "origin", "main");
    await copy.git("fetch");
    box.write("asked", "");
    box.write("askpass", "#!/bin/sh\necho password >> ../asked; echo secret\n", 0o755);
    box.write(
      "ssh",
      '#!/bin/sh\ncase "$*" in *BatchMode=yes*) ;; *) echo passphrase >> ../asked;; esac; exit 255\n',
      0o755,
    );
    Object.assign(copy.env, { GIT_ASKPASS: box.path("askpass"), GIT_SSH: box.path("ssh") });
    server.intercept = ({ path }, response) =>
      path.endsWith("/info/refs") && Boolean(response.writeHead(401, { "www-authenticate": "Basic" }).end());

    for (const url of [`${server.url}/origin.git`, "ssh://127.0.0.1/origin.git"]) {
      await copy.git("remote", "set-url", "origin", url);
      await copy.lfs("fetch", "origin", "origin/main");
      copy.remove(copy.objectPath(second));
      const { stderr } = await copy.run(["git", "lfs", "push", "--all", "origin", "main"]);
      expect(stderr).toMatch(/^notice: pushed without chunk indexes .*index-chunks/m);
    }
    expect(box.text("asked")).toBe("");
    await copy.fails("lfs", "index-chunks");
    expect(box.text("asked")).toBe("passphrase\n");
  });

  it("gets indexes for earlier versions on request, which a mirror takes to a new host", async () => {
    const { box, work, server } = await served();
    const origin = box.at("origin.git");
    const [first, second] = [work.asset("a.bin", SIZE), await work.commit().then(() => edit(work, 5, "a.bin"))];
    await work.git("push", "origin", "main");
    expect([server.objects.size, await origin.git("for-each-ref", REF)]).toEqual([2, ""]);

    await work.lfs("track", "--delta", "*.bin");
    expect(work.text(".gitattributes")).toBe("*.bin filter=lfs diff=lfs merge=lfs -text lfs-delta\n");
    await work.commit();
    work.remove(work.objectPath(first));
    expect((await work.fails("lfs", "index-chunks", "--all")).stderr).toContain(`(missing) a.bin (${oidOf(first)})`);
    expect(await listed(origin)).toEqual(oidsOf(second));
    await work.lfs("fetch", "--all");
    expect(await work.lfs("index-chunks", "--all")).toContain("Published 1 chunk index.");
    await work.git("push", "origin", "main");

    await box.sh("git clone -q --mirror origin.git mirror.git; git init -q --bare new.git");
    const mirror = box.at("mirror.git");
    await mirror.lfs("fetch", "--all");
    server.objects.clear();
    await mirror.sh("git lfs update; git remote add new ../new.git; git push -q --mirror new");
    expect(await box.at("new.git").git("rev-parse", REF)).toBe(await origin.git("rev-parse", REF));
    expect(server.objects.size).toBe(4);
  });
});
