import { spawnSync } from "node:child_process";
import { utimesSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { temporaryName } from "../../src/platform/temporary-names.js";
import { claimDownload } from "../../src/store/download-claims.js";
import { Store } from "../../src/store/store.js";
import { oidOf, Sandbox } from "../support/sandbox.js";

const object = { oid: oidOf("content"), size: 7 };
const path = `claims/${object.oid}`;
const FOREVER = { silenceMs: 1e9, bytesPerSecond: 1 };

function scene() {
  const box = new Sandbox();
  const store = new Store(box.dir, { shared: true });
  const claim = (patience = FOREVER, signal = new AbortController().signal) =>
    claimDownload(store, object, signal, patience);
  return { box, store, claim };
}

describe("a claim on a download", () => {
  it("makes a second claimant in the same process wait for the object", async () => {
    const { store, claim } = scene();
    const first = await claim();
    const second = claim();
    await store.put([Buffer.from("content")]);
    first.release();
    expect(await second).toBeUndefined();
  });

  it("passes to a waiter when its owner gives up, and lets a wait be aborted", async () => {
    const { claim } = scene();
    const first = await claim();
    await expect(claim(FOREVER, AbortSignal.abort())).rejects.toThrow(/abort/);
    const second = claim();
    first.release();
    expect(await second).toBeDefined();
  });

  it("is taken from a dead process", async () => {
    const { box, claim } = scene();
    box.write(path, temporaryName().replace(`-${process.pid}-`, `-${spawnSync("git", ["version"]).pid}-`));
    expect(await claim()).toBeDefined();
  });

  it("is taken from a silent owner in another container, even one whose clock is ahead", async () => {
    const { box, claim } = scene();
    box.write(path, "lfs-elsewhere-1-a");
    utimesSync(box.path(path), new Date(2200, 0), new Date(2200, 0));
    expect(await claim({ ...FOREVER, silenceMs: 20, bytesPerSecond: 0.001 })).toBeDefined();
  });

  it("is not released by the owner that lost it", async () => {
    const { box, claim } = scene();
    const stuck = await claim();
    await claim({ silenceMs: 20, bytesPerSecond: 0.001 });
    stuck.release();
    expect(box.exists(path)).toBe(true);
  });

  it("is done without where none can be made", async () => {
    const { box, claim } = scene();
    box.write("claims", "a file");
    expect(await claim()).toBeUndefined();
  });
});
