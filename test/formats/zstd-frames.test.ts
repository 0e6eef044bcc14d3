import fc from "fast-check";
import { decompress } from "fzstd";
import { expect, it } from "vitest";
import { ZstdFrames } from "../../src/formats/zstd-frames.js";

const MAGIC = [0x28, 0xb5, 0x2f, 0xfd];
/** Content that would pass for the header of a frame with a huge window. */
const DECOY = [...MAGIC, 0, 0xa0];

function block(type: number, size: number, isLast: boolean) {
  const header = Buffer.alloc(3);
  header.writeUIntLE((size << 3) | (type << 1) | Number(isLast), 0, 3);
  return [...header];
}

const frames = fc.oneof(
  fc.constant({ window: 0, bytes: [0x53, 0x2a, 0x4d, 0x18, DECOY.length, 0, 0, 0, ...DECOY] }),
  fc.constant({ window: 6, bytes: [...MAGIC, 0x20, 6, ...block(0, 6, true), ...DECOY] }),
  fc.tuple(fc.nat(6), fc.nat(7), fc.boolean()).map(([exponent, eighths, hasChecksum]) => ({
    window: 2 ** (10 + exponent) * (1 + eighths / 8),
    bytes: [
      ...[...MAGIC, hasChecksum ? 4 : 0, (exponent << 3) | eighths],
      ...[...block(1, 500, false), 7, ...block(0, 6, true), ...DECOY],
      ...(hasChecksum ? MAGIC : []),
    ],
  })),
);

it("finds the largest window of all frames, however the stream is cut", () => {
  fc.assert(
    fc.property(fc.array(frames, { minLength: 1 }), fc.integer({ min: 1, max: 40 }), (list, step) => {
      const stream = Buffer.from(list.flatMap(({ bytes }) => bytes));
      expect(() => decompress(stream)).not.toThrow();
      const reader = new ZstdFrames();
      for (let at = 0; at < stream.length; at += step) reader.read(stream.subarray(at, at + step));
      expect(reader.largestWindow).toBe(Math.max(...list.map(({ window }) => window)));
    }),
  );
});
