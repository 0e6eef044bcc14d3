import { expect, it } from "vitest";
import { AttributeRules } from "../../src/formats/attribute-rules.js";
import { parseAttributes } from "../../src/formats/attributes.js";
import { ignorePattern } from "../../src/formats/patterns.js";
import { tryParsePointer } from "../../src/formats/pointer.js";
import { oidOf, pointerOf } from "../support/sandbox.js";

it("a glob with many stars decides without trying every split of the name", () => {
  const matches = ignorePattern(`${"*a".repeat(30)}*b`);
  expect([200, 30, 29].map((count) => matches(`${"a".repeat(count)}b`))).toEqual([true, true, false]);
  expect(matches("a".repeat(200))).toBe(false);
});

it("a glob that is too long to compile matches nothing", () => {
  expect(ignorePattern("a?".repeat(40_000))("ab")).toBe(false);
});

it("an attributes line counts only below 2048 bytes, as in Git", () => {
  expect([2047, 2048].map((length) => parseAttributes("* text".padEnd(length)).length)).toEqual([1, 0]);
});

it("a chain of macros may be longer than the stack", () => {
  const chain = Array.from({ length: 30_000 }, (_, i) => `[attr]m${i} m${i + 1}\n`).join("");
  const lines = parseAttributes(`${chain}[attr]m30000 filter=lfs\n* m0\n`);
  expect(AttributeRules.outside([], []).within("", lines).tracks("a")).toBe(true);
});

it("an extension's name that is not UTF-8 makes no pointer", () => {
  const text = pointerOf("a").replace("oid", `ext-0-caf\xe9 sha256:${oidOf("b")}\noid`);
  expect(tryParsePointer(Buffer.from(text, "latin1"))).toBeUndefined();
});
