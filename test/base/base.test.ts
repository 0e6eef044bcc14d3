import { readdirSync, statSync } from "node:fs";
import { Readable } from "node:stream";
import fc from "fast-check";
import { expect, it, vi } from "vitest";
import { forEachLimited, workingAhead } from "../../src/base/async.js";
import { ByteReader } from "../../src/base/byte-reader.js";
import { decodeName, encodeName, printable } from "../../src/base/names.js";
import { redact } from "../../src/base/trace.js";
import { BLOCK_SIZE, blocksOf, pathWithin, writeFileAtomic } from "../../src/platform/files.js";
import { ownerOf, temporaryName } from "../../src/platform/temporary-names.js";
import { hashObject } from "../../src/store/hashing.js";
import { oidOf, Sandbox } from "../support/sandbox.js";
import { ON_LINUX, ON_UNIX } from "../support/systems.js";

it("any bytes survive as a name, and UTF-8 stays readable among them", () => {
  // The second half of U+1F480 is one of the code units that stand for bytes.
  const piece = fc.oneof(
    fc.uint8Array({ maxLength: 3 }),
    fc.constantFrom("é", "💀", "\ufeff", "\ufffd").map((each) => Buffer.from(each)),
  );
  fc.assert(
    fc.property(
      fc.array(piece).map((each) => Buffer.concat(each)),
      (bytes) => encodeName(decodeName(bytes)).equals(bytes),
    ),
    { numRuns: 1000 },
  );
  expect(decodeName(Buffer.of(0xc3, 0xa9, 0xe9))).toBe("é\udce9");
});

it("control characters are spelled out, and secrets in URLs are hidden", () => {
  expect(printable("a\x1b[0m\t💀\n")).toBe("a\\x1b[0m\t💀\n");
  expect(redact("GET https://me:secret@host/a?sig=secret")).toBe("GET https://xxxxx@host/a?sig=xxxxx");
});

it("a stream reads the same wherever it is cut", async () => {
  const text = Buffer.from("one\nfourlast");
  for (let at = 0; at <= text.length; at++) {
    const reader = new ByteReader(Readable.from([text.subarray(0, at), text.subarray(at)]), "peer");
    expect([await reader.line(9), await reader.exactly(4), await reader.line(9)].map(String)).toEqual([
      "one",
      "four",
      "last",
    ]);
    await expect(reader.exactly(1)).rejects.toThrow("peer stopped");
  }
});

it("limited work starts nothing after a failure, and lets what runs end", async () => {
  const ended = [];
  const work = async (item) => {
    if (item === 1) throw new Error("first");
    await new Promise(setImmediate);
    ended.push(item);
  };
  await expect(forEachLimited([1, 2, 3], 2, work)).rejects.toThrow("first");
  expect(ended).toEqual([2]);
});

it.runIf(ON_UNIX)("an atomic write keeps the mode, and leaves nothing behind when it fails", () => {
  const box = new Sandbox();
  box.write("d/file", "old", 0o600);
  writeFileAtomic(box.path("d/file"), "new");
  expect([box.text("d/file"), statSync(box.path("d/file")).mode & 0o777]).toEqual(["new", 0o600]);
  expect(() => writeFileAtomic(box.path("d"), "new")).toThrow("rename");
  expect(readdirSync(box.dir).sort()).toEqual(["d", "home"]);
});

it("a range of a file is read across blocks", async () => {
  const box = new Sandbox();
  const content = box.asset("file", 3 * BLOCK_SIZE + 1);
  for (const [start, end] of [
    [0, undefined],
    [5, 5],
    [1, BLOCK_SIZE + 2],
  ])
    expect((await hashObject(blocksOf(box.path("file"), start, end))).oid).toBe(oidOf(content.subarray(start, end)));
});

it("a path is within a folder only if it lies below it", () => {
  expect(["/a/..b", "/ab", "/"].map((path) => pathWithin("/a", path))).toEqual(["..b", undefined, undefined]);
});

it.runIf(ON_LINUX)("counts a process that has ended and is not yet reaped as dead", async () => {
  const box = new Sandbox();
  // sleep takes the shell's place, and never waits for the child that it inherits.
  box.start(["sh", "-c", "sleep 0.2 & echo $! > new; mv new pid; exec sleep 60"]);
  await vi.waitFor(() => expect(box.exists("pid")).toBe(true), 20_000);
  const pid = Number(box.text("pid"));
  await vi.waitFor(() => expect(ownerOf(temporaryName().replace(`-${process.pid}-`, `-${pid}-`))).toBe("dead"), 20_000);
  expect([process.kill(pid, 0), ownerOf(temporaryName())]).toEqual([true, "alive"]);
});

it("works ahead by no more than it is told, keeps the order, and reports a failure in its turn", async () => {
  const begun: number[] = [];
  const seen: Array<[number, number]> = [];
  const results = workingAhead([0, 1, 2, 3, 4, 5, 6], 2, async (item) => {
    begun.push(item);
    if (item === 3) throw new Error("three");
    await new Promise((resolve) => setTimeout(resolve, 6 - item));
    return item;
  });
  await expect(async () => {
    for await (const item of results) seen.push([item, begun.length]);
  }).rejects.toThrow("three");
  expect(seen).toEqual([
    [0, 3],
    [1, 4],
    [2, 5],
  ]);
});
