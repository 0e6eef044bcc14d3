import { randomBytes } from "node:crypto";
import * as fs from "node:fs";
import { dirname } from "node:path";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import type { FastWriter } from "../../src/store/pending-object.js";
import { PreparedFile } from "../../src/store/prepared-file.js";
import { Store } from "../../src/store/store.js";
import { ThreadedWriter } from "../../src/store/threaded-writer.js";
import { filesBelow } from "../faults/invariants.js";
import { oidOf, Sandbox, served } from "../support/sandbox.js";
import { ON_UNIX } from "../support/systems.js";

// A writer that a machine with one core would not start is tested all the same.
vi.mock("node:os", async (original) => ({ ...(await original<object>()), availableParallelism: () => 2 }));

const writers: Record<string, (store: Store) => FastWriter> = {
  "a prepared file": (store) => {
    const prepared = new PreparedFile(store);
    onTestFinished(() => prepared.close());
    return {
      tryWrite(content, target) {
        prepared.prepare();
        return prepared.tryWrite(content, target);
      },
    };
  },
  "the writing thread": (store) => new ThreadedWriter(store.folders.policy),
};

describe.each(Object.entries(writers))("%s", (_, make) => {
  /** A writer that has been given enough files to have begun taking them. */
  async function warmedUp(options = {}) {
    const store = new Store(new Sandbox({ installed: false }).path("lfs"), options);
    const writer = make(store);
    const tryWrite = async (content: Buffer, target = store.path(oidOf(content))) =>
      writer.tryWrite(content, target, () => store.temporaryPath());
    while (!(await tryWrite(randomBytes(10)))) await new Promise(setImmediate);
    return { store, writer, tryWrite };
  }

  it.runIf(ON_UNIX)("writes files in new folders and in old ones, with the store's permissions", async () => {
    const { store, tryWrite } = await warmedUp({ fileMode: 0o660 });
    for (const oid of ["0".repeat(64), "0".repeat(63) + 1, "f".repeat(64)]) {
      const content = randomBytes(20_000);
      expect(await tryWrite(content, store.path(oid))).toBe(true);
      expect(fs.readFileSync(store.path(oid)).equals(content)).toBe(true);
      expect(fs.statSync(store.path(oid)).mode & 0o777).toBe(0o660);
      expect(fs.statSync(dirname(store.path(oid))).mode & 0o7777).toBe(0o2770);
    }
    expect(fs.readdirSync(dirname(store.path("0".repeat(64))))).toHaveLength(2);
  });

  it("leaves no litter when it cannot tryWrite a file, and lets the plain way name the cause", async () => {
    const { store, writer, tryWrite } = await warmedUp();
    fs.writeFileSync(`${store.root}/in-the-way`, "");
    const target = `${store.root}/in-the-way/folder/file`;
    expect(await tryWrite(randomBytes(100), target)).toBe(false);
    expect(filesBelow(store.tempDir)).toEqual([]);

    const pending = store.newObject(writer);
    await pending.write(randomBytes(100));
    await expect(pending.moveTo(target)).rejects.toThrow(/local storage directory in ".*in-the-way/);
    await pending.discard();
  });
});

describe("enough small files for the short cuts to begin", () => {
  it("are added, pushed and pulled whole, and leave no temporary files", async () => {
    const { box, work } = await served();
    const contents = Array.from({ length: 900 }, (_, i) => work.asset(`${i}.bin`, 1100 + i));
    await work.commit();
    expect(fs.readdirSync(work.path(".git/lfs/tmp"))).toEqual([]);
    await work.git("push", "origin", "main");

    const copy = await box.clone("copy", { lazy: true });
    await copy.lfs("pull");
    expect(contents.filter((content, i) => !copy.read(`${i}.bin`).equals(content))).toEqual([]);
    expect(await copy.lfs("fsck")).toContain("OK");
    expect(filesBelow(copy.path(".git/lfs/incomplete"))).toEqual([]);
  });
});
