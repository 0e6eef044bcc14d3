import { decodeName, encodeName } from "../../../base/names.js";
import { splitAttributeLine } from "../../../formats/attributes.js";
import { parseEntry, withEntry } from "../../../formats/tree.js";
import type { ObjectReader } from "../../../git/objects.js";
import { ATTRIBUTES_FILE } from "../../../worktree/attribute-files.js";
import type { ObjectSink } from "./pack-writer.js";
import { isAttributesEntry } from "./tree-rewriter.js";

/** Each line once, the file's own first. That is the Go client's rule, and the commit ids depend on it. */
function mergeAttributeLines(text: string, wanted: readonly string[]): string {
  const lines = new Set(
    text === ""
      ? []
      : text
          .replace(/\n$/, "")
          .split("\n")
          .map((line) => line.replace(/\r$/, "")),
  );
  const patternOf = (line: string): string | undefined => splitAttributeLine(line)?.pattern;
  const lastFor = new Map(Array.from(lines, (line) => [patternOf(line), line]));
  for (const line of wanted) {
    // A line that an earlier migration in the other direction has cancelled must move behind that one to count.
    const last = lastFor.get(patternOf(line));
    if (last !== line && last?.includes("filter")) lines.delete(line);
    lines.add(line);
  }
  return Array.from(lines, (line) => `${line}\n`).join("");
}

/** Gives root trees the `.gitattributes` that a mode asks for. */
export class RootAttributes {
  readonly #reader: ObjectReader;
  readonly #sink: ObjectSink;
  /** By the old blob and the number of lines, which only ever grows. */
  readonly #merged = new Map<string, string>();

  constructor(reader: ObjectReader, sink: ObjectSink) {
    this.#reader = reader;
    this.#sink = sink;
  }

  async apply(entries: readonly string[], lines: readonly string[]): Promise<readonly string[]> {
    if (lines.length === 0) return entries;
    const existing = entries.filter(isAttributesEntry).map(parseEntry)[0];
    const key = `${existing?.id} ${lines.length}`;
    let id = this.#merged.get(key);
    if (!id) {
      const text = existing ? decodeName((await this.#reader.read(existing.id)).content) : "";
      id = this.#sink.add("blob", encodeName(mergeAttributeLines(text, lines)));
      this.#merged.set(key, id);
    }
    return id === existing?.id && existing.mode === "100644"
      ? entries
      : withEntry(entries, { mode: "100644", name: ATTRIBUTES_FILE, id });
  }
}
