import { describe, expect, it } from "vitest";
import * as library from "../src/index.js";
import { served } from "./support/sandbox.js";

const operations = { push: library.push, fetch: library.fetch, pull: library.pull };
const open = ({ dir, env }) => library.openRepository(dir, { env });

async function scene(operation: string) {
  const { box, server, work } = await served();
  const content = work.asset("a.bin");
  await work.commit();
  if (operation === "push") return { server, content, folder: work };
  await work.git("push", "origin", "main");
  return { server, content, folder: await box.clone("copy", { lazy: true }) };
}

describe("the library", () => {
  it("exports these names", () => {
    expect(Object.keys(library).sort()).toEqual([
      "LfsError",
      "TransferError",
      "checkAssets",
      "checkout",
      "cleanPackageCache",
      "createBundle",
      "describeStore",
      "doctor",
      "downloadAsset",
      "evict",
      "fetch",
      "forgetRepositories",
      "formatPointer",
      "getFiles",
      "importInNewCommit",
      "installDiff",
      "installPackage",
      "listLfsFiles",
      "listLocks",
      "listPackages",
      "lockFiles",
      "migrateExport",
      "migrateImport",
      "migrateInfo",
      "migrateUndo",
      "openRepository",
      "openSubmodules",
      "parsePointer",
      "prune",
      "publishAssets",
      "publishIndexes",
      "pull",
      "push",
      "readPackageList",
      "readTitleList",
      "removePackages",
      "searchPackages",
      "syncAssets",
      "textForDiff",
      "trackLargeFiles",
      "tryParsePointer",
      "unbundle",
      "uninstallDiff",
      "unlockById",
      "unlockFiles",
      "unlockOwn",
      "updatePackages",
      "verifyBundle",
      "verifyLocks",
    ]);
  });

  describe.each(["push", "fetch", "pull"])("%s", (operation) => {
    it("reports its progress up to the total", async () => {
      const { server, content, folder } = await scene(operation);
      const events = [];
      await operations[operation](await open(folder), { onProgress: (event) => events.push(event) });
      expect(events.at(-1)).toMatchObject({
        files: 1,
        totalFiles: 1,
        bytes: 3000,
        totalBytes: 3000,
        file: { path: "a.bin" },
      });
      expect([server.has(content), folder.stores(content)]).toEqual([true, true]);
      expect(folder.read("a.bin").equals(content)).toBe(operation !== "fetch");
    });

    it("rejects with the signal's reason when it is aborted in a transfer", async () => {
      const { server, folder } = await scene(operation);
      const controller = new AbortController();
      const reason = new Error("enough");
      server.intercept = ({ path }) => {
        if (path.includes("/storage/")) controller.abort(reason);
        return controller.signal.aborted;
      };
      await expect(operations[operation](await open(folder), { signal: controller.signal })).rejects.toBe(reason);
      expect(await folder.status()).toBe("");
    });
  });
});
