import { getEventListeners } from "node:events";
import { createServer, type Socket } from "node:net";
import { delimiter } from "node:path";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import * as lfs from "../../src/index.js";
import { listen } from "../support/network.js";
import { pointerOf, Sandbox, served } from "../support/sandbox.js";
import { ON_UNIX } from "../support/systems.js";

const drain = async (listing) => {
  for await (const _ of listing);
};

/** How each operation is called. These wait for a host, */
const REMOTE = {
  checkAssets: ({ url }, options) => lfs.checkAssets([`${url}/manifest.json`], options),
  doctor: ({ repository }, options) => lfs.doctor(repository, { ...options, remote: true }),
  downloadAsset: ({ url }, options) => lfs.downloadAsset(`${url}/a.pak`, options),
  evict: ({ repository }, options) => lfs.evict(repository, { ...options, all: true }),
  fetch: ({ repository }, options) => lfs.fetch(repository, options),
  getFiles: ({ url }, options) => lfs.getFiles(url, options),
  installPackage: ({ url }, options) => lfs.installPackage("fonts", { ...options, from: [url] }),
  listLocks: ({ repository }, options) => lfs.listLocks(repository, options),
  lockFiles: ({ repository }, options) => lfs.lockFiles(repository, ["here.bin"], options),
  migrateExport: ({ repository }, options) => lfs.migrateExport(repository, { ...options, include: ["*.bin"] }),
  migrateImport: ({ repository }, options) => lfs.migrateImport(repository, options),
  migrateInfo: ({ repository }, options) => lfs.migrateInfo(repository, options),
  publishAssets: ({ repository, url }, options) => lfs.publishAssets(repository, { ...options, baseUrl: url }),
  pull: ({ repository }, options) => lfs.pull(repository, options),
  push: ({ repository }, options) => lfs.push(repository, options),
  searchPackages: ({ url }, options) => lfs.searchPackages("", { ...options, from: [`godot+${url}`] }),
  syncAssets: ({ url }, options) => lfs.syncAssets([`${url}/manifest.json`], options),
  unlockById: ({ repository }, options) => lfs.unlockById(repository, "1", options),
  unlockFiles: ({ repository }, options) => lfs.unlockFiles(repository, ["here.bin"], options),
  unlockOwn: ({ repository }, options) => lfs.unlockOwn(repository, options),
  verifyLocks: ({ repository }, options) => lfs.verifyLocks(repository, options),
};
/** these only for Git, */
const LOCAL = {
  checkout: ({ repository }, options) => lfs.checkout(repository, options),
  createBundle: ({ repository }, options) => lfs.createBundle(repository, "b.tar", { ...options, revisions: ["main"] }),
  describeStore: ({ repository }, options) => lfs.describeStore(repository, options),
  importInNewCommit: ({ repository }, options) => lfs.importInNewCommit(repository, ["here.bin"], options),
  installDiff: ({ repository }, options) => lfs.installDiff(repository, options),
  listLfsFiles: ({ repository }, options) => drain(lfs.listLfsFiles(repository, options)),
  migrateUndo: ({ repository }, options) => lfs.migrateUndo(repository, options),
  openRepository: ({ work }, options) => lfs.openRepository(work.dir, options),
  openSubmodules: ({ repository }, options) => lfs.openSubmodules(repository, options),
  publishIndexes: ({ repository }, options) => lfs.publishIndexes(repository, options),
  prune: ({ repository }, options) => lfs.prune(repository, options),
  trackLargeFiles: ({ repository }, options) => lfs.trackLargeFiles(repository, { ...options, above: 1000 }),
  uninstallDiff: ({ repository }, options) => lfs.uninstallDiff(repository, options),
};
/** and these for neither. */
const CALLS = {
  ...REMOTE,
  ...LOCAL,
  cleanPackageCache: (_, options) => lfs.cleanPackageCache(options),
  textForDiff: ({ repository }, options) => lfs.textForDiff(repository, "here.bin", options),
  listPackages: (_, options) => lfs.listPackages(options),
  removePackages: (_, options) => lfs.removePackages(["fonts"], options),
  updatePackages: (_, options) => lfs.updatePackages(options),
  unbundle: ({ repository }, options) => lfs.unbundle(repository, "b.tar", options),
  verifyBundle: (_, options) => lfs.verifyBundle("b.tar", options),
};
const SYNCHRONOUS = ["forgetRepositories", "readPackageList", "readTitleList"];
const NO_OPERATIONS = ["LfsError", "TransferError", "formatPointer", "parsePointer", "tryParsePointer"];

/** The few calls that block the thread, which no signal can reach. */
const SYNCHRONOUS_GIT = 'version|symbolic-ref*|var*|*hooks|"cat-file --batch"|"rev-parse --show-toplevel"';

/** A repository whose Git host and LFS server accept connections, and never answer. */
async function silentScene() {
  const box = new Sandbox();
  const connections = new Set<Socket>();
  const host = createServer((socket) => connections.add(socket.resume().on("close", () => connections.delete(socket))));
  const url = `http://${await listen(host)}/repo.git`;
  const plain = await box.repository();
  plain.asset("here.bin");
  plain.write("absent.bin", pointerOf("absent"));
  plain.write(".gitmodules", "");
  await plain.commit();
  await plain.git("update-ref", "refs/remotes/origin/main", "HEAD");
  await plain.git("remote", "set-url", "origin", url);
  const move = { name: "refs/heads/main", from: "1".repeat(40), to: "2".repeat(40) };
  plain.write(".git/lfs/migrations/2020-01-01T00-00-00-000Z.json", JSON.stringify({ format: 1, moves: [move] }));

  // Once the file `stuck` exists, each Git waits on the host through its children.
  const git = await box.sh("command -v git");
  const wait = `case "$*" in ${SYNCHRONOUS_GIT}) ;; *) "${git}" ls-remote ${url} ;; esac`;
  box.write("bin/git", `#!/bin/sh\nif [ -e "${box.path("stuck")}" ]; then ${wait}; fi\nexec "${git}" "$@"\n`, 0o755);
  const work = plain.with({ PATH: box.path("bin") + delimiter + box.env.PATH });
  const options = { env: work.env, output: box.path("out") };
  return { box, work, url, host, connections, options, repository: await lfs.openRepository(work.dir, options) };
}

async function expectEachToStop(scene, calls) {
  for (const [name, call] of Object.entries<(scene, options) => Promise<unknown>>(calls)) {
    const controller = new AbortController();
    const reason = new Error("enough");
    // The wait lets the request arrive, and the other programs of the operation start.
    scene.host.once("connection", () => setTimeout(() => controller.abort(reason), 20));
    await expect(call(scene, { ...scene.options, signal: controller.signal }), name).rejects.toBe(reason);
    // A program that was left behind would hold its connection.
    await expect.poll(() => scene.connections.size, { message: name, timeout: 5000, interval: 5 }).toBe(0);
  }
}

describe("every operation", () => {
  it("is listed here", () => {
    expect([...Object.keys(CALLS), ...SYNCHRONOUS, ...NO_OPERATIONS].sort()).toEqual(Object.keys(lfs).sort());
  });

  it("rejects with the reason of a signal that has come already", async () => {
    const scene = await silentScene();
    for (const [name, call] of Object.entries(CALLS))
      await expect(call(scene, { ...scene.options, signal: AbortSignal.abort("early") }), name).rejects.toBe("early");
  });

  it("stops while the host is silent, and leaves nothing behind", async () => {
    const scene = await silentScene();
    await expectEachToStop(scene, REMOTE);
    expect(await scene.work.status()).toBe("");
  });

  it("stops while Git is stuck, and leaves nothing behind", async () => {
    const scene = await silentScene();
    scene.box.write("stuck", "");
    await expectEachToStop(scene, { ...REMOTE, ...LOCAL });
  });

  it("stops while Git fetches the .lfsconfig of a partial clone, and reads it once it has come", async () => {
    const scene = await silentScene();
    const { box, work, url } = scene;
    work.write(".lfsconfig", `[lfs]\nurl = ${url}\n`);
    await work.commit();
    await box.sh(`git -C work config uploadpack.allowFilter true
      git clone -q --no-checkout --filter=blob:none file://$PWD/work partial`);
    const partial = box.at("partial");
    const open = (options) => lfs.openRepository(partial.dir, options);
    await partial.git("remote", "set-url", "origin", url);
    await expectEachToStop(scene, { openRepository: (_, options) => open(options) });

    await partial.git("remote", "set-url", "origin", `file://${work.dir}`);
    const repository = await open(scene.options);
    box.remove("work");
    await expectEachToStop({ ...scene, repository }, { listLocks: REMOTE.listLocks });
  });

  it("fails with an LfsError when its arguments are wrong", async () => {
    for (const [name, operation] of Object.entries<(...args) => unknown>(lfs as never)) {
      if (NO_OPERATIONS.includes(name)) continue;
      const wrong = name === "cleanPackageCache" ? [{ env: { XDG_CACHE_HOME: {}, HOME: {} } }] : [{}, 1, 1];
      const call = async () => (name === "listLfsFiles" ? drain(operation(...wrong)) : operation(...wrong));
      await expect(call(), name).rejects.toBeInstanceOf(lfs.LfsError);
    }
    await expect(lfs.openRepository(".", { signal: {} as never })).rejects.toMatchObject({ code: "usage" });
  });

  it("names the folder of a repository that is gone", async () => {
    const scene = await silentScene();
    scene.box.remove("work");
    const { checkAssets, downloadAsset, getFiles, installPackage, searchPackages, syncAssets, ...inRepository } = {
      ...REMOTE,
      ...LOCAL,
    };
    for (const [name, call] of Object.entries(inRepository)) {
      const error = await call(scene, scene.options).catch((error) => error);
      expect([error instanceof lfs.LfsError, error.message], name).toEqual([
        true,
        `there is no folder ${scene.work.dir}`,
      ]);
    }
  });
});

describe("an open repository", () => {
  async function lazyClone() {
    const { box, work } = await served();
    const content = work.asset("a.bin");
    await work.commit();
    await work.git("push", "origin", "main");
    const copy = await box.clone("copy", { lazy: true });
    return { copy, content, open: (options = {}) => lfs.openRepository(copy.dir, { env: copy.env, ...options }) };
  }

  it("pulls again after its store was emptied", async () => {
    const { copy, content, open } = await lazyClone();
    const repository = await open();
    await lfs.pull(repository);
    copy.remove(".git/lfs");
    copy.remove("a.bin");
    await lfs.pull(repository);
    expect([copy.read("a.bin").equals(content), copy.stores(content)]).toEqual([true, true]);
  });

  it("outlives the signal that it was opened with, and a call that was cancelled beside another", async () => {
    const { copy, content, open } = await lazyClone();
    const [opening, cancelled, kept] = [new AbortController(), new AbortController(), new AbortController()];
    const repository = await open({ signal: opening.signal });
    opening.abort();
    const calls = [lfs.fetch(repository, { signal: cancelled.signal }), lfs.pull(repository, { signal: kept.signal })];
    cancelled.abort();
    expect((await Promise.allSettled(calls)).map(({ status }) => status)).toEqual(["rejected", "fulfilled"]);
    expect([copy.read("a.bin").equals(content), getEventListeners(kept.signal, "abort")]).toEqual([true, []]);
  });

  it("prints no warning when many calls share a signal", async () => {
    const repository = await (await lazyClone()).open();
    const warn = vi.spyOn(process, "emitWarning");
    onTestFinished(() => warn.mockRestore());
    const { signal } = new AbortController();
    await Promise.all(Array.from({ length: 11 }, () => drain(lfs.listLfsFiles(repository, { signal }))));
    expect(warn).not.toHaveBeenCalled();
  });

  it.runIf(ON_UNIX)("has no program left when a call resolves", async () => {
    const { copy, open } = await lazyClone();
    const git = await copy.sh("command -v git");
    // The reader of objects is closed without a wait, and this one lingers.
    const linger = `case "$*" in cat-file*--batch*) [ ! -e slow ] || { echo $$ >>readers; "${git}" "$@"; exec sleep 30; } esac`;
    copy.write("bin/git", `#!/bin/sh\n${linger}\nexec "${git}" "$@"\n`, 0o755);
    const repository = await open({ env: { ...copy.env, PATH: copy.path("bin") + delimiter + copy.env.PATH } });
    copy.write("slow", "");
    await lfs.migrateInfo(repository, { everything: true });
    for (const id of copy.text("readers").trim().split("\n"))
      await expect.poll(() => copy.run(["sh", "-c", `kill -0 ${id}`])).toMatchObject({ code: 1 });
  });

  it("gives back what a callback has thrown", async () => {
    const { open } = await lazyClone();
    const thrown = new RangeError("mine");
    const onProgress = () => {
      throw thrown;
    };
    await expect(lfs.pull(await open(), { onProgress })).rejects.toBe(thrown);
  });
});
