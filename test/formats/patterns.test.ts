import fc from "fast-check";
import { expect, it } from "vitest";
import { decodeName, encodeName } from "../../src/base/names.js";
import { AttributeRules } from "../../src/formats/attribute-rules.js";
import { parseAttributes, spellPattern } from "../../src/formats/attributes.js";
import { cQuote } from "../../src/formats/c-quote.js";
import { attributePattern, escapeGlob, ignorePattern, pathFilter } from "../../src/formats/patterns.js";
import { Sandbox } from "../support/sandbox.js";

const NAMES = [
  "a",
  "b",
  "ab",
  "a.b",
  ".a",
  "A",
  "a b",
  "a b-1,#",
  "#",
  "a#",
  "!a",
  "[a]",
  "a\\b",
  "*",
  "é",
  "\udce9",
  "a\tb",
  "a|b",
  "(a)",
  "-",
  "]",
];
const PATHS = ["", "a/", "b/", "a/b/", "b/a/b/"].flatMap((folder) => NAMES.map((name) => folder + name));
const PIECES = ["a", "b", "*", "**", "?", "/", "/", ".b", "[a-b]", "[!a]", "[[:space:]]", "\\#", "\\*", "-", "é", "|"];
const GLOBS = [
  ...[
    "*.b",
    "/a",
    "a/",
    "a/b/",
    "a/**",
    "**/b",
    "a/**/b",
    "a/*",
    "*\\#",
    "?\\#",
    "??",
    "{a,b}",
    "+(a)",
    "[]]",
    "[^a]",
    "[a",
    "[[:punct:]]",
    "[![:alnum:]]",
  ],
  ...[
    "[[:upper:]]",
    "[[:alpha:]-]",
    "[[:nope:]]",
    "a\\",
    "a\\|b*",
    "a[[:space:]]b-1,\\#",
    "a//b",
    "a/../b",
    "***/b",
    "a[/]b",
  ],
  ...fc.sample(fc.array(fc.constantFrom(...PIECES), { minLength: 1, maxLength: 4 }), 300).map((each) => each.join("")),
];

async function repository() {
  const box = new Sandbox();
  await box.git("init", "--quiet", "work");
  return box.at("work");
}

async function ask(work, args, paths) {
  const { bytes } = await work.run(
    ["git", ...args, "--stdin", "-z"],
    encodeName(paths.map((path) => `${path}\0`).join("")),
  );
  return decodeName(bytes).split("\0").slice(0, -1);
}

/** Git's answers, each as path, attribute and value. */
async function checkAttr(work, args, paths) {
  const fields = await ask(work, ["check-attr", ...args], paths);
  return Array.from({ length: fields.length / 3 }, (_, i) => fields.slice(3 * i, 3 * i + 3));
}

it("attribute patterns match what git check-attr says", async () => {
  const work = await repository();
  work.write(".gitattributes", GLOBS.map((glob, i) => `${cQuote(glob)} g${i}\n`).join(""));
  const answers = await checkAttr(work, ["--all"], PATHS);
  GLOBS.forEach((glob, i) => {
    const expected = answers.filter(([, name]) => name === `g${i}`).map(([path]) => path);
    expect.soft(PATHS.filter(attributePattern(glob)), glob).toEqual(expected);
  });
});

it("include and exclude patterns match what git check-ignore says", async () => {
  const work = await repository();
  // A lone slash selects everything here, and nothing in an ignore file.
  const globs = GLOBS.filter((glob) => glob !== "/");
  for (const [i, glob] of globs.entries()) work.write(`${i}/.gitignore`, `${glob}\n`);
  const paths = PATHS.filter((path) => !path.includes("*"));
  const ignored = new Set(
    await ask(
      work,
      ["check-ignore", "--no-index"],
      globs.flatMap((_, i) => paths.map((path) => `${i}/${path}`)),
    ),
  );
  globs.forEach((glob, i) => {
    expect.soft(paths.filter(ignorePattern(glob)), glob).toEqual(paths.filter((path) => ignored.has(`${i}/${path}`)));
  });
});

it("a name that is escaped and spelled as a pattern matches itself", () => {
  const names = fc.array(fc.constantFrom(...NAMES, '"', "?", "\n"), { minLength: 1, maxLength: 4 });
  fc.assert(
    fc.property(
      names.map((each) => each.join("")),
      (name) => {
        const rules = AttributeRules.outside(parseAttributes(`${spellPattern(escapeGlob(name))} filter=lfs`), []);
        expect([rules.tracks(name), rules.tracks(`${name}x`)]).toEqual([true, false]);
      },
    ),
  );
});

it("an exclusion outranks an inclusion, and case counts unless it is waived", () => {
  const selected = pathFilter({ include: ["./art"], exclude: ["*.tmp"] });
  expect(["art/a", "art/a.tmp", "b/art/a", "ART/a"].filter(selected)).toEqual(["art/a"]);
  expect(ignorePattern("a[q-s]t/*.PSD", true)("ART/a.psd")).toBe(true);
});

it("rules and macros from every source rank as git check-attr ranks them", async () => {
  const work = await repository();
  const file = (path, text) => parseAttributes(work.write(path, text));
  const root = AttributeRules.outside(
    file("../home/.config/git/attributes", "[attr]big filter=lfs\n*.b filter=global\nA big\n"),
    file(".git/info/attributes", "[attr]both filter=info\nb/ab -filter\n"),
  ).within(
    "",
    file(
      ".gitattributes",
      '\ufeff[attr]both filter=root\r\n# a\r\na both\r\nab big\r\n"a b" binary\r\n!a big\r\nb big !filter\r\n',
    ),
  );
  const inner = root.within("a/", file("a/.gitattributes", "[attr]big filter=inner\n/a.b big\nb/ab -big\n"));
  const words = new Map<unknown, string>([
    [true, "set"],
    [false, "unset"],
    [null, "unspecified"],
  ]);
  const answers = await checkAttr(work, ["filter", "text"], PATHS);
  expect(answers).toHaveLength(2 * PATHS.length);
  for (const [path, name, expected] of answers) {
    const value = (path.startsWith("a/") ? inner : root).lookUp(path, name);
    expect.soft(words.get(value) ?? value, `${name} of ${path}`).toBe(expected);
  }
});

it("with core.ignorecase, attribute patterns match what git check-attr says", async () => {
  const work = await repository();
  await work.git("config", "core.ignorecase", "true");
  const joined = (pieces, maxLength) =>
    fc.array(fc.constantFrom(...pieces), { minLength: 1, maxLength }).map((parts) => parts.join(""));
  const classes = ["[A]", "[a]", "[!A]", "[A-C]", "[!A-C]", "[a-c]", "[Z-a]", "[--B]", "[A-B-z]", "[\\A-\\C]"];
  const pieces = ["a", "A", "b", "Z", "é", "É", "*", "?", "/", "\\A", "\\a", "[[:upper:]]", "[[:lower:]]", ...classes];
  const globs = fc.sample(joined(pieces, 3), { seed: 7, numRuns: 400 }).filter((glob) => !glob.includes("**"));
  const name = joined(["a", "A", "b", "B", "c", "z", "Z", "_", "-", "é", "É"], 2);
  const path = fc.array(name, { minLength: 1, maxLength: 2 }).map((names) => names.join("/"));
  const paths = [...new Set(fc.sample(path, { seed: 7, numRuns: 200 }))];
  const text = work.write(".gitattributes", globs.map((glob, i) => `${cQuote(glob)} g${i}\n`).join(""));
  const rules = AttributeRules.outside([], [], true).within("", parseAttributes(text));
  const answers = await checkAttr(work, ["--all"], paths);
  expect(answers.length).toBeGreaterThan(1000);
  globs.forEach((glob, i) => {
    const expected = answers.filter(([, name]) => name === `g${i}`).map(([path]) => path);
    expect.soft(paths.filter(attributePattern(glob, true)), glob).toEqual(expected);
    if (expected[0]) expect.soft(rules.lookUp(expected[0], `g${i}`), glob).toBe(true);
  });
});
