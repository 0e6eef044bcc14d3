import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { formatCommit, formatTag, parseCommit, parseTag } from "../../src/formats/commit.js";

const ID = "a".repeat(40);
const latin1 = (text: string) => Buffer.from(text, "latin1");
const line = fc.uint8Array().map((bytes) =>
  Buffer.from(bytes)
    .toString("latin1")
    .replace(/[\r\n]/g, ""),
);

describe("commits and tags", () => {
  it("keep every byte of an ordinary commit, signature included", () => {
    fc.assert(
      fc.property(fc.nat(5), fc.array(line), fc.array(line, { minLength: 1 }), (parents, signature, message) => {
        const headers = [
          `tree ${ID}`,
          ...Array(parents).fill(`parent ${ID}`),
          "author a",
          "committer c",
          "gpgsig x",
          ...signature.map((each) => ` ${each}`),
        ];
        const bytes = latin1(`${headers.join("\n")}\n\n${message.join("\n")}\n`);
        expect(formatCommit(parseCommit(bytes))).toEqual(bytes);
      }),
    );
  });

  it("are respelled as the Go client respells them", () => {
    expect(formatCommit(parseCommit(latin1(`tree ${ID}\nauthor a\n\ncr\r\nno end`)))).toEqual(
      latin1(`tree ${ID}\nauthor a\n\ncr\nno end\n`),
    );
    expect(formatTag(parseTag(latin1(`object ${ID}\ntype commit\ntag t\n\ntext\n`)))).toEqual(
      latin1(`object ${ID}\ntype commit\ntag t\n\ntext`),
    );
  });

  it("are refused when they are anything else", () => {
    fc.assert(
      fc.property(fc.uint8Array(), (bytes) => {
        for (const parse of [parseCommit, parseTag]) expect(() => parse(Buffer.from(bytes))).toThrow("malformed");
      }),
    );
  });
});
