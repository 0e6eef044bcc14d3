import { randomBytes } from "node:crypto";
import * as fs from "node:fs";
import { expect, it } from "vitest";
import { deferred } from "../../src/base/async.js";
import { temporaryName } from "../../src/platform/temporary-names.js";
import { readWhileDownloading } from "../../src/store/growing-object.js";
import { hashObject } from "../../src/store/hashing.js";
import { Store } from "../../src/store/store.js";
import { oidOf, Sandbox } from "../support/sandbox.js";

const content = randomBytes(12 << 20);
const object = { oid: oidOf(content), size: content.length };

/** Reads a download that has brought `soFar`, and lets `end` finish it once the first chunk has been read. */
async function follow(soFar: Buffer, end: (store: Store, partial: string) => unknown) {
  const box = new Sandbox();
  const store = new Store(box.path("store"));
  const partial = `store/incomplete/${object.oid}.${temporaryName()}`;
  box.write(`store/incomplete/${object.oid}.part`, Buffer.alloc(content.length));
  box.write(partial, soFar);
  const arrival = deferred();
  const chunks = readWhileDownloading(store, object, arrival.promise);
  const first = Buffer.from((await chunks.next()).value);
  Promise.resolve(box.path(partial))
    .then((path) => end(store, path))
    .then(() => arrival.resolve(), arrival.reject);
  async function* all() {
    yield first;
    yield* chunks;
  }
  return hashObject(all());
}

const startAgain = (store: Store, partial: string) => {
  fs.rmSync(partial);
  return store.put([content]);
};

it("reads on from the object that the download becomes", async () => {
  const finish = (store: Store, partial: string) => {
    fs.appendFileSync(partial, content.subarray(10 << 20));
    return store.adopt(partial, object);
  };
  expect(await follow(content.subarray(0, 10 << 20), finish)).toEqual(object);
});

it("reads on after a download has started again, if what was read is right", async () => {
  expect(await follow(content.subarray(0, 10 << 20), startAgain)).toEqual(object);
});

it("fails if what was read differs from the object that arrives in the end", async () => {
  const damaged = Buffer.from(content);
  damaged[1000] ^= 1;
  await expect(follow(damaged, startAgain)).rejects.toThrow("damaged content");
});

it("fails with the download", async () => {
  await expect(follow(content, () => Promise.reject(new Error("the hash is wrong")))).rejects.toThrow(
    "the hash is wrong",
  );
});
