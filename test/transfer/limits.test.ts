import type { ServerResponse } from "node:http";
import { Readable } from "node:stream";
import { gzipSync } from "node:zlib";
import { expect, it } from "vitest";
import { allPages } from "../../src/remote/locks/locks.js";
import { downloading } from "../support/transfers.js";

// Each sender here goes on for ever, so a test ends only if the client stops reading.

function flood(response: ServerResponse, encoding: string) {
  const spaces = Buffer.alloc(1 << 20, " ");
  const block = encoding === "gzip" ? gzipSync(spaces) : spaces;
  const endless = new Readable({ read: () => endless.push(block) });
  endless.pipe(response.writeHead(200, { "content-encoding": encoding }));
  return true;
}

it.each([
  ["a reply", "identity", "POST", "longer than the limit of 33554432 bytes"],
  ["a reply", "gzip", "POST", "longer than the limit of 33554432 bytes"],
  ["a download", "identity", "GET", "more than the 10 bytes that the pointer names"],
  ["a download", "gzip", "GET", "more than the 10 bytes that the pointer names"],
])("refuses %s without end, in the encoding %s, at the first attempt", async (_, encoding, method, words) => {
  const t = await downloading(10);
  t.server.intercept = (request, response) => request.method === method && flood(response, encoding);
  await expect(t.fetch()).rejects.toThrow(words);
  expect([t.server.received(method).length, t.hasAll()]).toEqual([1, false]);
});

it("refuses an agent's line without end", async () => {
  const t = await downloading(10);
  t.box.write("agent", "#!/bin/sh\nexec cat /dev/zero\n", 0o755);
  t.configure({ "lfs.standalonetransferagent": "x", "lfs.customtransfer.x.path": t.box.path("agent") });
  await expect(t.fetch()).rejects.toThrow("a line longer than 1048576 bytes");
});

it.each([
  ["empty pages", 0, 1, 1, 10_001],
  ["full pages", 1000, 1, 1, 501],
  ["long paths", 1, 1 << 20, 1, 128],
  ["long cursors", 0, 1, 1 << 20, 128],
])("stops at a list of locks with endless %s", async (_, count, pathLength, cursorLength, pagesRead) => {
  let pages = 0;
  const lock = { id: "1", path: "a".repeat(pathLength) };
  const readPage = async () => ({
    locks: Array(count).fill({ lock }),
    nextCursor: String(++pages).padEnd(cursorLength + 1),
  });
  await expect(allPages({}, readPage)).rejects.toThrow("does not end");
  expect(pages).toBe(pagesRead);
});
