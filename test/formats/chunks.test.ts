import { createCipheriv, createHash } from "node:crypto";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { LfsError } from "../../src/base/errors.js";
import {
  chunksIn,
  ENTRY_SIZE,
  encodeChunkIndex,
  MAX_CHUNKS,
  minLengthFor,
  parseChunkIndex,
  writeEntry,
} from "../../src/formats/chunk-index.js";
import { indexChunks } from "../../src/formats/chunker.js";
import { planDelta, reusedBytes } from "../../src/transfer/delta/plan.js";
import { oidOf } from "../support/sandbox.js";

const MIN = 1 << 14;
const noise = (size: number) =>
  createCipheriv("aes-128-ctr", Buffer.alloc(16), Buffer.alloc(16)).update(Buffer.alloc(size));
const content = Buffer.concat([noise(600_000), Buffer.alloc(300_000)]);
const object = { oid: oidOf(content), size: content.length };
const index = await indexChunks([content], MIN);

describe("the chunker", () => {
  it("cuts as docs/deltas.md says, which released indexes rely on", () => {
    const gear = Array.from({ length: 256 }, (_, byte) =>
      createHash("sha256").update(Buffer.of(byte)).digest().readUInt32BE(),
    );
    const expected = [];
    for (let start = 0, length = 0; start < content.length; start += length) {
      let hash = 0;
      for (length = 0; length < 8 * MIN && start + length < content.length; ) {
        if (++length <= MIN) continue;
        hash = (hash * 2 + gear[content[start + length - 1]]) % 2 ** 32;
        if (hash < 2 ** 32 / MIN) break;
      }
      expected.push(length.toString(16).padStart(8, "0"), oidOf(content.subarray(start, start + length)).slice(0, 32));
    }
    const header = `${Buffer.from("LFSCHUNK").toString("hex")}000000010000400000000000000dbba0${object.oid}`;
    expect(encodeChunkIndex(object.oid, index).toString("hex")).toBe(header + expected.join(""));
  });

  it("gives the same index however the content comes in blocks", () =>
    fc.assert(
      fc.asyncProperty(fc.array(fc.nat(content.length), { maxLength: 40 }), async (cuts) => {
        const ends = [...cuts.sort((a, b) => a - b), content.length];
        const blocks = ends.map((end, i) => content.subarray(ends[i - 1] ?? 0, end));
        expect((await indexChunks(blocks, MIN)).entries.equals(index.entries)).toBe(true);
      }),
      { numRuns: 20 },
    ));

  it("makes longer chunks for a larger file, and never more", () => {
    for (const size of [1, 2 ** 31, 2 ** 31 + 1, 1e12])
      expect(size / minLengthFor(size)).toBeLessThanOrEqual(MAX_CHUNKS);
  });
});

it("a changed index is refused with a reason, or covers the object with chunks of a bounded length", () => {
  const good = encodeChunkIndex(object.oid, index);
  expect(parseChunkIndex(good, object)).toEqual(index);
  const edits = fc.array(fc.tuple(fc.nat(good.length - 1), fc.nat(255)), { maxLength: 3 });
  fc.assert(
    fc.property(edits, fc.option(fc.nat(good.length + 40), { freq: 2 }), (changes, length) => {
      const bytes = Buffer.concat([good], length ?? good.length);
      for (const [at, value] of changes) bytes[at] = value;
      let lengths: number[];
      try {
        lengths = Array.from(chunksIn(parseChunkIndex(bytes, object)), (chunk) => chunk.length);
      } catch (error) {
        return void expect(error).toBeInstanceOf(LfsError);
      }
      expect(lengths.reduce((sum, each) => sum + each)).toBe(object.size);
      expect(Math.max(...lengths)).toBeLessThanOrEqual(8 * MIN);
    }),
    { numRuns: 1000 },
  );
});

it("a plan does not merge ranges that are a megabyte apart", () => {
  const indexOf = (isChanged: (chunk: number) => boolean) => {
    const entries = Buffer.alloc(3200 * ENTRY_SIZE);
    for (let chunk = 0; chunk < 3200; chunk++)
      writeEntry(entries, chunk * ENTRY_SIZE, 2 * MIN, Buffer.from(oidOf(`${chunk} ${isChanged(chunk)}`), "hex"));
    return { size: 3200 * 2 * MIN, minLength: MIN, entries };
  };
  const plan = planDelta(
    indexOf((chunk) => chunk % 32 === 0),
    [{ path: "old", index: indexOf(() => false) }],
  );
  expect(reusedBytes(plan)).toBe(3100 * 2 * MIN);
});

it("a plan rebuilds the edited file, within its limit on ranges", () => {
  const edits = fc.array(fc.tuple(fc.nat(content.length), fc.nat(40_000), fc.string()), { maxLength: 8 });
  return fc.assert(
    fc.asyncProperty(edits, fc.integer({ min: 1, max: 5 }), async (changes, maxRanges) => {
      let edited = content;
      for (const [at, removed, text] of changes)
        edited = Buffer.concat([edited.subarray(0, at), Buffer.from(text), edited.subarray(at + removed)]);
      const plan = planDelta(await indexChunks([edited], MIN), [{ path: "old", index }], { minGap: 0, maxRanges });
      const parts = plan.map(({ start, length, from }) =>
        (from ? content.subarray(from.start) : edited.subarray(start)).subarray(0, length),
      );
      expect(Buffer.concat(parts).equals(edited)).toBe(true);
      expect(plan.filter(({ from }) => !from).length).toBeLessThanOrEqual(maxRanges);
    }),
    { numRuns: 40 },
  );
});
