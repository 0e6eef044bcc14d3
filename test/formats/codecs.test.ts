import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { decodeName } from "../../src/base/names.js";
import { isExpired, parseAction, parseBatchReply } from "../../src/formats/batch.js";
import { cQuote, readQuoted } from "../../src/formats/c-quote.js";
import { dataPackets, packetText, parseFields, parseHeader, textPackets } from "../../src/formats/pkt-line.js";
import { formatSize, parseSize } from "../../src/formats/sizes.js";
import { decodeText } from "../../src/formats/text.js";

const bytes = fc.uint8Array({ maxLength: 200 }).map((each) => Buffer.from(each));

describe("packets", () => {
  it("carry any data in pieces no longer than the limit", () => {
    fc.assert(
      fc.property(bytes, fc.integer({ min: 1, max: 20 }), (data, limit) => {
        const pieces = [];
        for (let rest = dataPackets(data, limit); rest.length > 0; ) {
          const length = parseHeader(rest) as number;
          expect(length).toBeLessThanOrEqual(limit);
          pieces.push(rest.subarray(4, 4 + length));
          rest = rest.subarray(4 + length);
        }
        expect(Buffer.concat(pieces)).toEqual(data);
      }),
    );
  });

  it("have markers, and lengths in either case", () => {
    const headers = ["0000", "0001", "0004", "FFf0"].map((each) => parseHeader(Buffer.from(each)));
    expect(headers).toEqual(["flush", "delimiter", 0, 65516]);
  });

  it.each(["0002", "0003", "00g0", "-001", "00"])("cannot have the length %s", (header) => {
    expect(() => parseHeader(Buffer.from(header))).toThrow("invalid packet length");
  });

  it("keep a path's equals sign and last line feed", () => {
    const line = packetText(textPackets(["pathname=a=b\n"]).subarray(4));
    expect(parseFields([line]).get("pathname")).toBe("a=b\n");
  });
});

describe("sizes", () => {
  it.each([
    ["500", 500],
    ["1.5 GB", 1.5e9],
    ["64KiB", 65536],
    [" 2m ", 2e6],
    ["1,000kb", 1e6],
    ["4.1MB", 4_100_000],
    ["1.5", 1],
  ])("reads %j as %d", (text, size) => expect(parseSize(text)).toBe(size));

  it.each(["", "MB", "-1", "5 apples", "1.2.3", "1,5 GB", "0,500 GB"])("refuses %j", (text) => {
    expect(parseSize(text)).toBeUndefined();
  });

  it("prints a size that reads back within its rounding", () => {
    expect([8, 1234567, 35e9].map(formatSize)).toEqual(["8 B", "1.2 MB", "35 GB"]);
    fc.assert(fc.property(fc.nat(), (size) => Math.abs(parseSize(formatSize(size)) - size) <= size * 0.05));
  });
});

describe("quoted strings", () => {
  it("carry any bytes, and leave what follows", () => {
    fc.assert(
      fc.property(bytes.map(decodeName), fc.string(), (value, rest) => {
        expect(readQuoted(cQuote(value) + rest)).toEqual({ value, rest });
      }),
    );
  });

  it("join octal escapes into characters", () => {
    expect(readQuoted('"caf\\303\\251\\t"').value).toBe("café\t");
  });

  it.each(["plain", '"open', '"\\q"', '"\\400"'])("do not include %s", (text) => {
    expect(readQuoted(text)).toBeUndefined();
  });
});

it.each(["", "\ufeff"])("text is decoded from UTF-8 and either UTF-16, with the mark %j", (mark) => {
  const wide = () => Buffer.from(`${mark}[é]`, "utf16le");
  expect([Buffer.from(`${mark}[é]`), wide(), wide().swap16()].map(decodeText)).toEqual(["[é]", "[é]", "[é]"]);
});

describe("a batch reply", () => {
  const offer = (fields) => parseBatchReply({ objects: [{ oid: "a", ...fields }] }, "upload").objects[0];

  it("gives actions under their present or their former name", () => {
    const actions = { upload: { href: "u", header: { A: 1, B: null } }, verify: { href: "v" } };
    for (const fields of [{ actions }, { _links: actions }]) {
      expect(offer(fields).action).toEqual({ href: "u", header: { A: "1" } });
      expect(offer(fields).verify.href).toBe("v");
    }
  });

  it("never takes an oddly placed link or error for a stored object", () => {
    const actions = { upload: { Href: "u" } };
    for (const fields of [{ Actions: actions }, { actions: {}, _links: actions }])
      expect(offer(fields).action.href).toBe("u");
    expect(offer({ Error: { Code: 507, Message: "full" } }).error).toEqual({ code: 507, message: "full" });
    for (const fields of [actions, { action: actions }, { actions: { self: {} }, _links: actions }])
      expect(offer(fields).error.message).toContain("not understood");
  });

  it("gives an object's error, and makes one of a negative size", () => {
    expect(offer({ error: { code: 404, message: "gone" } }).error).toEqual({ code: 404, message: "gone" });
    expect(offer({ size: -1 }).error.code).toBe(422);
  });

  it("prefers seconds to a date, and takes the year 1 for never", () => {
    expect(parseAction({ expires_in: 60, expires_at: "2001-01-01T00:00:00Z" }, 0).expiresAt).toBe(60_000);
    expect(isExpired(parseAction({ expires_at: "2001-01-01T00:00:00Z" }))).toBe(true);
    expect(isExpired(parseAction({ expires_at: "0001-01-01T00:00:00Z" }))).toBe(false);
  });

  it("is refused if it is no object or names another hash", () => {
    expect(() => parseBatchReply([], "upload")).toThrow("not a JSON object");
    expect(() => parseBatchReply({ hash_algo: "md5" }, "upload")).toThrow("md5");
  });

  it("may hold any JSON in any field", () => {
    const any = fc.jsonValue({ maxDepth: 1 });
    const upload = fc.oneof(any, fc.record({ href: any, header: any, expires_in: any, expires_at: any }));
    const fields = fc.record({ oid: any, size: any, error: any, actions: fc.record({ upload }) });
    fc.assert(fc.property(fields, (each) => typeof offer(each).oid === "string"));
  });
});
