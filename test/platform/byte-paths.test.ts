import path from "node:path";
import fc from "fast-check";
import { expect, it } from "vitest";
import { basename, dirname, extname, join, normalize, relative, resolve } from "../../src/platform/byte-paths.js";

const unit = fc.constantFrom("/", ".", "..", "a", "dce9", "é", "😀", "\0", "\udce9", "\udcff");
const name = fc.string({ unit, maxLength: 8 });

it("answers as node:path does, whatever the bytes", () => {
  fc.assert(
    fc.property(name, name, (a, b) => {
      for (const [call, ours] of Object.entries({ basename, dirname, extname, normalize }))
        expect(ours(a)).toBe(path[call](a));
      for (const [call, ours] of Object.entries({ join, relative, resolve })) expect(ours(a, b)).toBe(path[call](a, b));
    }),
    { numRuns: 1000 },
  );
});
