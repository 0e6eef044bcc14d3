import fc from "fast-check";
import { describe, expect, it } from "vitest";
import {
  EMPTY_OID,
  formatPointer,
  isConflictedPointer,
  parsePointer,
  tryParsePointer,
} from "../../src/formats/pointer.js";
import { oidOf, pointerOf } from "../support/sandbox.js";

const text = pointerOf("hello");
const object = { oid: oidOf("hello"), size: 5 };
const oids = fc.string().map(oidOf);
const withLines = (...lines) => text.replace("oid ", `${lines.join("\n")}\noid `);

describe("a pointer", () => {
  it("reads back as it was written, with any extensions", () => {
    const extensions = fc
      .array(fc.record({ name: fc.stringMatching(/^[a-z]{1,6}$/), oid: oids }), { maxLength: 9 })
      .map((all) => all.map((each, priority) => ({ ...each, priority })));
    fc.assert(
      fc.property(oids, fc.maxSafeNat().filter(Boolean), extensions, (oid, size, extensions) => {
        const pointer = { oid, size, ...(extensions.length > 0 && { extensions }) };
        expect(parsePointer(formatPointer(pointer))).toEqual({ ...pointer, canonical: true });
      }),
    );
  });

  it("is empty for an empty file", () => {
    expect(formatPointer({ oid: EMPTY_OID, size: 0 })).toBe("");
    expect(parsePointer("")).toEqual({ oid: oidOf(""), size: 0, canonical: true });
  });

  it.each([
    ["the hawser version line", text.replace("git-lfs.github", "hawser.github")],
    ["the git-media version line", text.replace(/https\S+/, "http://git-media.io/v/2")],
    ["CRLF", text.replaceAll("\n", "\r\n")],
    ["a byte-order mark", `\ufeff${text}`],
    ["CR", text.replaceAll("\n", "\r")],
    ["spaces at the ends of its lines", text.replaceAll("\n", " \t\n ")],
    ["UTF-16", Buffer.from(`\ufeff${text}`, "utf16le")],
    ["UTF-16 in the other order and without a mark", Buffer.from(text, "utf16le").swap16()],
    ["no last line feed", text.trimEnd()],
    ["blank lines", text.replaceAll("\n", "\n\n")],
  ])("is read, but not canonical, with %s", (_, variant) => {
    expect(parsePointer(Buffer.from(variant))).toEqual({ ...object, canonical: false });
  });

  it("has its extensions in order of priority", () => {
    const { extensions } = parsePointer(withLines(`ext-1-b sha256:${EMPTY_OID}`, `ext-0-a sha256:${EMPTY_OID}`));
    expect(extensions.map(({ name }) => name)).toEqual(["a", "b"]);
  });

  it.each([
    ["invalid header", "hello"],
    ["invalid version", text.replace("v1", "v2")],
    ["not a valid size", text.replace("size 5", "size -5")],
    ["not a valid size", text.replace("size 5", "size 9007199254740993")],
    ["not a valid size", `${text}more\n`],
    ["invalid line", text.replace(object.oid, object.oid.toUpperCase())],
    ["invalid line", withLines(`oid sha256:${EMPTY_OID}`)],
    ["oid is missing", text.replace(/oid.*\n/, "")],
    ["same priority", withLines(`ext-0-a sha256:${EMPTY_OID}`, `ext-0-b sha256:${EMPTY_OID}`)],
    ["cutoff", text.padEnd(1024, "\n")],
  ])("is refused with the reason: %s", (reason, bad) => {
    expect(() => parsePointer(bad)).toThrow(reason);
  });

  it("is canonical after damage only if it would be written that way", () => {
    fc.assert(
      fc.property(fc.nat(text.length), fc.nat(3), fc.string({ maxLength: 2 }), (at, cut, added) => {
        const damaged = text.slice(0, at) + added + text.slice(at + cut);
        const pointer = tryParsePointer(damaged);
        if (pointer) expect(pointer.canonical).toBe(formatPointer(pointer) === damaged);
      }),
      { numRuns: 1000 },
    );
  });

  it("in conflict is told apart from a conflict in other text", () => {
    const conflict = (ours, theirs) => Buffer.from(`<<<<<<< HEAD\n${ours}=======\n${theirs}>>>>>>> topic\n`);
    expect(isConflictedPointer(conflict(text, pointerOf("other")))).toBe(true);
    expect(isConflictedPointer(conflict(text, "some prose\n"))).toBe(false);
  });
});
