import { expect, it } from "vitest";
import { cloneOnRefs, type Kernel } from "../../src/platform/refs-clone.js";

const GIB = 2 ** 30;

/** Stands in for Windows, and notes the handles that are open and the ranges that are cloned. */
function volume({ cluster = 4096, clones = true }) {
  const seen = { created: 0, open: new Set<bigint>(), size: -1, ranges: [] as number[][] };
  const kernel: Kernel = {
    CreateFileW() {
      seen.open.add(BigInt(++seen.created));
      return BigInt(seen.created);
    },
    CloseHandle: (file) => Number(seen.open.delete(file)),
    SetFileInformationByHandle(_file, _kind, value) {
      seen.size = Number(value.readBigInt64LE());
      return 1;
    },
    DeviceIoControl(_file, code, input, _length, output) {
      output?.writeUInt32LE(cluster, 12);
      if (code !== 0x98344 || !input) return Number(cluster > 0);
      seen.ranges.push([0, 8, 16, 24].map((at) => Number(input.readBigInt64LE(at))));
      return Number(clones);
    },
  };
  return { seen, clone: (size: number) => cloneOnRefs(kernel, "from", "to", size) };
}

it("clones whole clusters, a gibibyte at a time, into a file of the exact size", () => {
  const { seen, clone } = volume({ cluster: 65536 });
  expect(clone(GIB + 1)).toBe(true);
  expect(seen.size).toBe(GIB + 1);
  expect(seen.ranges).toEqual([
    [1, 0, 0, GIB],
    [1, GIB, GIB, 65536],
  ]);
  expect(seen.open.size).toBe(0);
});

it("creates nothing on a volume that is not ReFS", () => {
  const { seen, clone } = volume({ cluster: 0 });
  expect(clone(5000)).toBe(false);
  expect([seen.created, seen.open.size]).toEqual([1, 0]);
});

it("stops at a range that is refused, and closes both files", () => {
  const { seen, clone } = volume({ clones: false });
  expect(clone(3 * GIB)).toBe(false);
  expect([seen.ranges.length, seen.open.size]).toEqual([1, 0]);
});
