import {
  type AttributeLine,
  applyAttributes,
  BUILT_IN_MACROS,
  type Macros,
  macrosOf,
  parseAttributeLine,
  parseAttributes,
  splitAttributeLine,
} from "../../../formats/attributes.js";
import { literalEnd } from "../../../formats/patterns.js";

// How a migration's lines join those that a .gitattributes already has.

const patternOf = (line: string): string | undefined => splitAttributeLine(line)?.pattern;
const joinLines = (lines: readonly string[]): string => lines.map((line) => `${line}\n`).join("");

function splitLines(text: string): string[] {
  if (text === "") return [];
  return text
    .replace(/\n$/, "")
    .split("\n")
    .map((line) => line.replace(/\r$/, ""));
}

/** Whether the order of two lines may matter to some file. */
function mayContradict(a: AttributeLine | undefined, b: AttributeLine | undefined, macros: Macros): boolean {
  if (!a || !b) return false;
  if (a.isMacro || b.isMacro) return a.pattern === b.pattern;
  const [endOfA, endOfB] = [literalEnd(a.pattern), literalEnd(b.pattern)];
  if (!endOfA.endsWith(endOfB) && !endOfB.endsWith(endOfA)) return false;
  const ofA = applyAttributes(new Map(), a.attributes, macros);
  return [...applyAttributes(new Map(), b.attributes, macros)].some(
    ([name, value]) => ofA.has(name) && ofA.get(name) !== value,
  );
}

/** Drops each line that repeats an earlier one, unless it overrules a line between the two. */
function withoutRepeats(text: string): string[] {
  const macros = macrosOf([...BUILT_IN_MACROS, ...parseAttributes(text)]);
  const kept: string[] = [];
  for (const line of splitLines(text)) {
    const earlier = kept.lastIndexOf(line);
    const overrules = (other: string): boolean =>
      mayContradict(parseAttributeLine(line), parseAttributeLine(other), macros);
    if (earlier < 0 || kept.slice(earlier + 1).some(overrules)) kept.push(line);
  }
  return kept;
}

/** Each line once, the file's own first. That is the Go client's rule, and the commit ids depend on it. */
export function mergeLines(text: string, wanted: readonly string[]): string {
  const own = withoutRepeats(text);
  const lastFor = new Map(own.map((line) => [patternOf(line), line]));
  // A line that an earlier migration in the other direction has cancelled must move behind that one to count.
  const isCancelled = (line: string): boolean => {
    const last = lastFor.get(patternOf(line));
    return last !== line && Boolean(last?.includes("filter"));
  };
  const present = new Set(own);
  const added = new Set(wanted.filter((line) => !present.has(line) || isCancelled(line)));
  return joinLines([...own.filter((line) => !added.has(line)), ...added]);
}

/** Gives these lines the last word. */
export function appendLines(text: string, lines: readonly string[]): string {
  if (lines.length === 0) return text;
  // Git stops reading a blob at a NUL, which a file in UTF-16 has in its first line.
  const unread = text.includes("\0") ? text.lastIndexOf("\n", text.indexOf("\0")) + 1 : text.length;
  const added = new Set(lines);
  const own = splitLines(text.slice(0, unread)).filter((line) => !added.has(line));
  return joinLines([...own, ...added]) + text.slice(unread);
}

/** Those of the root's lines that a folder's own file overrules by naming the same pattern. */
export function overruledBy(text: string, rootLines: readonly string[]): string[] {
  const patterns = new Set(
    splitLines(text).flatMap((line) => (line.includes("filter") ? (patternOf(line) ?? []) : [])),
  );
  return rootLines.filter((line) => {
    const pattern = patternOf(line);
    return pattern !== undefined && patterns.has(pattern) && !pattern.includes("/");
  });
}
