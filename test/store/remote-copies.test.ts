import * as fs from "node:fs";
import fc from "fast-check";
import { expect, it } from "vitest";
import { parseRemoteCopies } from "../../src/store/remote-copies.js";
import { Store } from "../../src/store/store.js";
import { oidOf, Sandbox, served } from "../support/sandbox.js";

const newStore = (box: Sandbox) => new Store(box.path("store"), { recordsCopies: true });

it("keeps the last word on each object, and stays small however often that is repeated", async () => {
  const box = new Sandbox();
  const { copies } = newStore(box);
  const oids = Array.from({ length: 2000 }, (_, i) => oidOf(`${i}`));
  await copies.add("file:///a folder", [oidOf("once")]);
  for (let round = 0; round < 40; round++) await copies.add("server", oids);
  await copies.add("nowhere", [oids[0]]);
  const locations = [oids[0], oids[1], oidOf("once"), oidOf("never")].map(copies.read());
  expect(locations).toEqual(["nowhere", "server", "file:///a folder", undefined]);
  expect(fs.statSync(box.path("store/remote-copies.jsonl")).size).toBeLessThan(2 << 20);
});

it("learns nothing from a line that is cut short, and reads on after it", () => {
  const line = (oid: string) => `\n${JSON.stringify({ format: 1, location: "server", oids: [oid] })}`;
  fc.assert(
    fc.property(fc.nat(line("a").length - 1), fc.string(), (cut, noise) => {
      expect([...parseRemoteCopies(`${line("a").slice(0, cut)}\n${noise}${line("b")}`)]).toEqual([["b", "server"]]);
    }),
  );
});

it.each([3000, 2_000_000])("leaves an intact object of %i bytes alone, and replaces a damaged one", async (size) => {
  const { work } = await served();
  const content = work.asset("a.bin", size);
  await work.commit();
  const identity = () => ["ino", "mtimeMs"].map((field) => fs.statSync(work.objectPath(content))[field]);
  const before = identity();
  await work.git("add", "--renormalize", "a.bin");
  expect(identity()).toEqual(before);
  work.asset(work.objectPath(content), size);
  await work.git("add", "--renormalize", "a.bin");
  expect(work.oid(work.objectPath(content))).toBe(oidOf(content));
});
