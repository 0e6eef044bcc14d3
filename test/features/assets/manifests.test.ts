import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { LfsError } from "../../../src/base/errors.js";
import { formatGodot } from "../../../src/features/assets/manifests/godot.js";
import { parseManifest } from "../../../src/features/assets/manifests/parse.js";
import { formatUnreal } from "../../../src/features/assets/manifests/unreal.js";
import { listLines } from "../../../src/features/assets/packages/lists.js";
import { parseRequest } from "../../../src/features/assets/packages/request.js";

const HASH = "ab".repeat(32);
const track = { name: "Ring", category: "road", url: "r.zip", hash: HASH, size: "9", directory: "ring", revision: "3" };
const SAMPLES = {
  godot: JSON.stringify([{ url: "http://h/é.ogg", size: 12, hash: HASH }], undefined, 1),
  "speed-dreams": JSON.stringify({ tracks: [track] }, undefined, 1),
  unreal: `$NUM_ENTRIES = 1\n$BUILD_ID = B\né.pak\t12\tSHA1:${"AB".repeat(20)}\t1\t/Windows/é.pak\n`,
};
const parse = (text: string) => parseManifest(Buffer.from(text));

describe.each(Object.entries(SAMPLES))("a %s manifest", (format, text) => {
  const utf16 = (each: string) => Buffer.from(each, "utf16le");
  it.each([
    ["a byte-order mark", Buffer.from(`\ufeff${text}`)],
    ["UTF-16", utf16(`\ufeff${text}`)],
    ["big-endian UTF-16", utf16(`\ufeff${text}`).swap16()],
    ["CRLF and blank lines", Buffer.from(`\n${text}`.replaceAll("\n", "\r\n\r\n"))],
    [
      "upper-case hashes and quoted sizes",
      Buffer.from(text.replace(HASH, HASH.toUpperCase()).replace(": 12", ': "12"')),
    ],
  ])("reads the same with %s", (_, bytes) => {
    expect(parseManifest(bytes)).toEqual({ ...parse(text), format });
  });

  it("gives a safe path or a clear error, however it is damaged", () => {
    const edit = fc.tuple(
      fc.nat(text.length),
      fc.nat(3),
      fc.constantFrom("", "../", "\\..\\", "/", '"', "\t", "\n", "{", "-1"),
    );
    fc.assert(
      fc.property(fc.array(edit, { maxLength: 3 }), (edits) => {
        const damaged = edits.reduce((each, [at, cut, put]) => each.slice(0, at) + put + each.slice(at + cut), text);
        let paths: string[] = [];
        try {
          paths = parse(damaged).assets.map(({ path }) => path);
        } catch (error) {
          expect(error).toBeInstanceOf(LfsError);
        }
        for (const path of paths) expect(path).not.toMatch(/^\/|(^|\/)\.\.(\/|$)|\\/);
      }),
      { seed: 1, numRuns: 1000 },
    );
  });
});

it("reads back what it writes", () => {
  const path = fc.stringMatching(/^[a-zé#%+][a-z é#%+?]{0,8}[a-z]$/);
  fc.assert(
    fc.property(fc.uniqueArray(path), fc.integer({ min: 1 }), (paths, size) => {
      const assets = paths.map((each) => ({ name: each, path: each, url: encodeURIComponent(each), size }));
      expect(parse(formatGodot(assets)).assets).toEqual(assets);
      const rows = assets.map((asset) => ({ ...asset, label: "v 1", chunk: 7 }));
      expect(parse(formatUnreal(rows, "B")).assets).toEqual(rows);
    }),
    { seed: 1 },
  );
});

it.each([
  ['[{"url": "a", "path": "..\\\\up"}]', /entry 1.*up.*outside/],
  ['[{"url": "http://h/%2e%2e%2fup"}]', /outside/],
  ['[{"url": "a", "path": "C:/x"}]', /outside/],
  ['[{"url": "a", "path": "sub/.git/config"}]', /into \.git/],
  ['[{"url": "a"}, {"path": "b"}]', /entry 2 \("b"\): it has no url/],
  ['[{"url": "a", "size": "1,5"}]', /size "1,5" is not a whole number/],
  ['[{"url": "a", "hash": "abc"}]', /hash "abc" is not a SHA-256/],
  ['[{"url": "a"}, {"url": "x/a"}]', /two different entries.*"a"/],
  ['[{"url": "a"}, {"url": "b", "path": "a/b"}]', /both a file and the folder/],
  ['[\n{"url" "a"}]', /not valid JSON on line 2/],
  ["<html>", /web page/],
  [JSON.stringify({ tracks: [{ ...track, category: "moon" }] }), /track 1 \("Ring"\).*"moon"/],
  [JSON.stringify({ cars: [{ ...track, hashtype: "md5" }] }), /hashtype "md5"/],
  [SAMPLES.unreal.replace("= 1", "= 2"), /NUM_ENTRIES is 2, but it has 1/],
  [SAMPLES.unreal.replace("\t1\t", " 1 "), /line 3.*3 fields/],
])("refuses %s", (text, message) => {
  expect(() => parse(text)).toThrow(message);
});

it.each([
  ["fonts", { name: "fonts", wanted: undefined }],
  ["my-fonts=1.2.0", { name: "my-fonts", exact: "1.2.0" }],
  ["fonts/1.2.0", { name: "fonts", exact: "1.2.0" }],
  ["fonts >= 1.2, < 2", { range: ">=1.2.0 <2.0.0-0", exact: undefined }],
  ["fonts@refs/heads/beta", { wanted: "refs/heads/beta", range: undefined }],
  ["git@host:a/b.git#fonts@^1", { repository: "git@host:a/b.git", name: "fonts", wanted: "^1" }],
])("reads the request %s", (text, expected) => {
  expect(parseRequest(text)).toMatchObject(expected);
});

it.each(["../x", "-x", "fonts@^one", "fonts 1.0", ""])("refuses the request %j", (text) => {
  expect(() => parseRequest(text)).toThrow("is not a package request");
});

it("reads a list in UTF-16, with comments and blank lines", () => {
  const list = Buffer.from("\ufeff# all\r\n\r\n url#fonts  # why\r\n", "utf16le");
  expect(listLines(list)).toMatchObject([{ text: "url#fonts", number: 3 }]);
});

it("lets no garbled line or control character through", () => {
  expect(() => listLines(Buffer.from("# café\n/srv/é.git", "latin1"))).toThrow(/line 2 .* is not UTF-8/);
  expect(parse(JSON.stringify({ tracks: [{ ...track, name: "A\n\x1bB" }] })).assets[0].name).toBe("A B");
  expect(() => parse('[\n{"size":\nNaN}\n]')).toThrow(/^it is not valid JSON.*$/);
});
