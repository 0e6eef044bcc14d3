import assert from "node:assert/strict";
import { decodeName } from "../../src/base/names.js";
import { AttributeRules } from "../../src/formats/attribute-rules.js";
import { hasCrEndings, parseAttributes, plainPattern, spellPattern } from "../../src/formats/attributes.js";
import { parseBatchReply } from "../../src/formats/batch.js";
import { cQuote, readQuoted } from "../../src/formats/c-quote.js";
import { formatCommit, formatTag, parseCommit, parseTag } from "../../src/formats/commit.js";
import { parseIndex, writeStatus } from "../../src/formats/index-file.js";
import { tryParseJson } from "../../src/formats/json.js";
import { dataPackets, packetText, parseFields, parseHeader, textPackets } from "../../src/formats/pkt-line.js";
import { formatPointer, isConflictedPointer, isOid, POINTER_LIMIT, parsePointer } from "../../src/formats/pointer.js";
import { formatEntry, joinEntries, parseTree, splitEntries } from "../../src/formats/tree.js";
import { oidOf, pointerOf, Sandbox } from "../support/sandbox.js";
import { fuzz } from "./fuzzer.js";

const OID = oidOf("a");
const ID = OID.slice(0, 40);

fuzz("pointer", {
  samples: [
    pointerOf("a"),
    `\xef\xbb\xbf${pointerOf("abc").replaceAll("\n", "\r\n")}`,
    pointerOf("a").replace("oid", `ext-0-zip sha256:${OID}\next-1-key sha256:${OID}\noid`),
  ],
  words: [
    "size ",
    "0",
    "+",
    "-1",
    "9007199254740993",
    `oid sha256:${OID}\n`,
    "ext-2-",
    "../",
    "<<<<<<< a\n",
    ">>>>>>>",
  ],
  check(input) {
    const conflicted = isConflictedPointer(input);
    const { canonical, ...pointer } = parsePointer(input);
    assert(!conflicted && isOid(pointer.oid) && Number.isSafeInteger(pointer.size) && pointer.size >= 0);
    const text = formatPointer(pointer);
    assert.equal(canonical, input.equals(Buffer.from(text)));
    if (pointer.size > 0 && Buffer.byteLength(text) < POINTER_LIMIT)
      assert.deepEqual(parsePointer(text), { ...pointer, canonical: true });
    return true;
  },
});

/** The payloads of a stream, or undefined if it is cut short. */
function payloadsOf(stream: Buffer) {
  const payloads: Buffer[] = [];
  for (let at = 0; at < stream.length; at += 4) {
    const length = parseHeader(stream, at);
    assert.match(stream.toString("latin1", at, at + 4), /^[0-9a-f]{4}$/i);
    if (typeof length !== "number") continue;
    if (at + 4 + length > stream.length) return undefined;
    payloads.push(stream.subarray(at + 4, at + 4 + length));
    at += length;
  }
  return payloads;
}

fuzz("pkt-line", {
  samples: [`${textPackets(["command=smudge", "pathname=a=b.bin"])}0000`, "000fstatus 200\n00010009hello0000"],
  words: ["0000", "0001", "0002", "0004", "0005", "fff0", "FFFF", "-001", "0x10", "="],
  check(input, random) {
    assert(Buffer.concat(payloadsOf(dataPackets(input, 1 + random(500)))).equals(input));
    const lines = payloadsOf(input)?.map(packetText);
    if (!lines) return false;
    assert.deepEqual(payloadsOf(textPackets(lines)).map(packetText), lines);
    for (const [key, value] of parseFields(lines)) assert(lines.includes(`${key}=${value}`));
    return true;
  },
});

const PATHS = ["a.bin", "art/b c.psd", "caf\udce9", `${"a/".repeat(20)}${"a".repeat(100)}`];

fuzz("attributes", {
  samples: [
    "*.bin filter=lfs diff=lfs merge=lfs -text\r\n# note\n",
    '[attr]big filter=lfs lockable\n"art/b c.\\160sd" big !text\n',
    "**/a/**/[!b-z][[:alpha:]]?*a*.psd -filter\n/a\\ b[[:space:]]c binary\n",
  ],
  words: [
    "*",
    "*a",
    "**/",
    "[",
    "]",
    "[^",
    "[:space:]",
    "-",
    "\\",
    '"',
    "\\377",
    "!",
    "#",
    "[attr]",
    "(",
    "{",
    "|",
    "/",
  ],
  check(input) {
    const text = decodeName(input);
    hasCrEndings(text);
    assert.deepEqual(readQuoted(cQuote(text)), { value: text, rest: "" });
    const lines = parseAttributes(text);
    const rules = AttributeRules.outside([], []).within("", lines);
    for (const path of PATHS) rules.tracks(path);
    for (const { pattern } of lines.filter((line) => !line.isMacro && /^(?!\[attr\]).{1,150}$/s.test(line.pattern))) {
      const [line, ...others] = parseAttributes(`${spellPattern(plainPattern(pattern))} x`);
      assert.deepEqual([line?.attributes, others], [[["x", true]], []]);
    }
    return lines.length > 0;
  },
});

const entry = (mode: string, name: string) => formatEntry({ mode, name, id: ID });

fuzz("tree", {
  samples: [entry("100644", "a.bin") + entry("40000", "caf\udce9") + entry("120000", "é"), entry("040000", "old")],
  words: ["100755 ", "160000 ", "0", "8", "..", "/", entry("100644", "b")],
  check(input) {
    const entries = splitEntries(input, 20);
    const parsed = parseTree(input, 20);
    assert.equal(parsed.map(formatEntry).join(""), input.toString("latin1"));
    const meaning = ({ mode, name, id }) => [Number.parseInt(mode, 8), name, id];
    assert.deepEqual(parseTree(joinEntries(entries), 20).map(meaning), parsed.map(meaning));
    return true;
  },
});

const PERSON = "test <test@example.invalid> 1700000000 +0000";

fuzz("commit", {
  samples: [
    `tree ${ID}\nparent ${ID}\nparent ${ID}\nauthor ${PERSON}\ncommitter ${PERSON}\ngpgsig a\n b\n \n\nSubject\n\nBody\n`,
    `tree ${OID}\nauthor ${PERSON}\ncommitter ${PERSON}\nencoding latin1\n\ncaf\xe9\n`,
    `object ${ID}\ntype commit\ntag v1\ntagger ${PERSON}\n\nRelease\n`,
  ],
  words: [`parent ${ID}\n`, `tree ${ID}\n`, "type tag\n", "\n\n", "\n "],
  check(input) {
    // A rewrite drops carriage returns and pads a bare key, so only the links are the same for every input.
    if (input.toString("latin1", 0, 6) === "object") {
      const [tag, again] = [parseTag(input), parseTag(formatTag(parseTag(input)))];
      assert.deepEqual([again.target, again.type], [tag.target, tag.type]);
      return true;
    }
    const commit = parseCommit(input);
    const again = parseCommit(formatCommit(commit));
    assert.deepEqual([again.tree, again.parents], [commit.tree, commit.parents]);
    if (!input.includes("\r") && commit.headers.every((line) => line.includes(" "))) assert.deepEqual(again, commit);
    return true;
  },
});

const ODD_VALUES = [null, true, -1, 1e308, "", "x", [], [null], {}, { toString: 1 }];
const link = { href: "https://example.invalid/a", header: { a: "b", n: 1 }, expires_in: 60 };
const dated = { href: "/a", expires_at: "2030-01-01T00:00:00Z" };

fuzz("batch reply", {
  samples: [
    {
      transfer: "basic",
      hash_algo: "sha256",
      objects: [{ oid: OID, size: 1, actions: { upload: link, verify: dated } }],
    },
    { objects: [{ oid: OID, size: -1, _links: { download: dated } }, { error: { code: 404, message: "gone" } }] },
  ].map((reply) => JSON.stringify(reply)),
  words: ['"__proto__":{},', '"error":{},', '"expires_in":-1e999,', "null,", "[", "{", "\\ud800", "e99"],
  check(input, random) {
    // Most changes to bytes only break the JSON, so values are swapped for ones of another type too.
    const swap = (key: string, value: unknown) => (key && !random(25) ? ODD_VALUES[random(ODD_VALUES.length)] : value);
    const text = input.toString();
    const reply = tryParseJson(text) && text.length < 2000 ? JSON.parse(text, swap) : tryParseJson(text);
    const { transfer, objects: offers } = parseBatchReply(reply, random(2) ? "upload" : "download");
    const texts = [transfer];
    for (const { oid, action, verify, error } of offers) {
      texts.push(oid, error ? error.message : "");
      assert(!error || (Number.isFinite(error.code) && !action));
      for (const { href, header, expiresAt = 0 } of [action, verify].filter(Boolean)) {
        texts.push(href, ...Object.values(header));
        assert(!Number.isNaN(new Date(expiresAt).getTime()));
      }
    }
    assert(texts.every((each) => typeof each === "string"));
    return true;
  },
});

const STATUS = { ctimeNs: 1n, mtimeNs: 1n, dev: 1n, ino: 1n, uid: 1n, gid: 1n, size: 7n };

fuzz("index", {
  async samples() {
    const box = new Sandbox();
    await box.sh(`git init -q; mkdir a; for name in a/b a/bc $'caf\\xe9'; do
        git update-index --add --cacheinfo "100644,$(git hash-object -w /dev/null),$name"; done
      git write-tree; cp .git/index 2; git update-index --skip-worktree a/b; cp .git/index 3
      git update-index --index-version 4; cp .git/index 4`);
    return ["2", "3", "4"].map((version) => box.read(version));
  },
  words: ["\0\0\0\x04", "\x40\0", "\x80\x80", "link", "sdir", "TREE\0\0\0\0"],
  check(input) {
    const records = parseIndex(input, 20);
    if (!records) return false;
    const patched = Buffer.from(input);
    for (const record of records) writeStatus(patched, record, STATUS as never);
    assert.deepEqual(
      parseIndex(patched, 20),
      records.map((record) => ({ ...record, mtimeSeconds: 0, ino: 1, size: 7 })),
    );
    return true;
  },
});
