import fc from "fast-check";
import type { Folder } from "./sandbox.js";

const PATHS = [
  "a.bin",
  "b.txt",
  "d/a.bin",
  "d/e/c.bin",
  "d.bin/x",
  "with space.bin",
  "caf\xe9.bin",
  "plain",
  ".hidden",
  "d/n.txt",
];
const MODES = ["100644", "100644", "100644", "100755", "120000", "160000"];
const MESSAGES = ["one\n", "no line feed", "", "two\r\nlines\r\n", "caf\xe9\n\n\nmore\n\n"];

const change = fc.record({
  path: fc.constantFrom(...PATHS),
  mode: fc.constantFrom(...MODES),
  content: fc.option(
    fc.oneof(
      fc.constantFrom("", "same"),
      fc.string({ minLength: 1 }),
      fc.nat(9).map((n) => `${n}`.repeat(2000)),
    ),
  ),
});

const commit = fc.record({
  parents: fc.array(fc.nat(), { maxLength: 4 }),
  changes: fc.array(change, { maxLength: 4 }),
  message: fc.constantFrom(...MESSAGES),
  latin1: fc.boolean(),
  tag: fc.constantFrom("none", "none", "light", "annotated", "nested"),
  attributes: fc.option(fc.constantFrom("*.txt text\r\n\r\n# note", "*.md -text\n"), { freq: 2 }),
});

/** A graph with merges of any width, several roots, empty commits, tags, links, submodules, and bytes that are not UTF-8. */
export const histories = fc.array(commit, { minLength: 2, maxLength: 12, size: "max" });

const data = (text: string) => `data ${text.length}\n${text}\n`;

/** Makes a bare repository of one of `histories`, with a branch at each commit. */
export async function buildHistory(box: Folder, name: string, commits, ...initFlags: string[]) {
  await box.git("init", "--quiet", "--bare", ...initFlags, name);
  const idLength = initFlags.length > 0 ? 64 : 40;
  const stream = commits.map(({ parents, changes, message, latin1, tag, attributes }, n) => {
    const marks = [...new Set(n === 0 ? [] : parents.map((parent) => (parent % n) + 1))];
    const who = `t <t@example.invalid> ${1_500_000_000 + n} +0100`;
    const file = ({ path, mode, content }) => {
      if (content === null) return `D ${path}\n`;
      return mode === "160000"
        ? `M ${mode} ${"1".repeat(idLength)} ${path}\n`
        : `M ${mode} inline ${path}\n${data(content)}`;
    };
    return [
      `commit refs/heads/b${n}\nmark :${n + 1}\ncommitter ${who}\n${latin1 ? "encoding ISO-8859-1\n" : ""}${data(message)}`,
      ...marks.map((mark, i) => `${i === 0 ? "from" : "merge"} :${mark}\n`),
      ...changes.map(file),
      attributes === null ? "" : file({ path: ".gitattributes", mode: "100644", content: attributes }),
      tag === "light" ? `reset refs/tags/t${n}\nfrom :${n + 1}\n` : "",
      tag === "annotated" || tag === "nested"
        ? `tag t${n}\nmark :${n + 100}\nfrom :${n + 1}\ntagger ${who}\n${data(message)}`
        : "",
      tag === "nested" ? `tag u${n}\nfrom :${n + 100}\ntagger ${who}\n${data("outer\n")}` : "",
    ].join("");
  });
  const repository = box.at(name);
  await repository.succeeds(["git", "fast-import", "--quiet"], Buffer.from(stream.join(""), "latin1"));
  await repository.git("symbolic-ref", "HEAD", "refs/heads/b0");
  return repository;
}
