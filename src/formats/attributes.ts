import { encodeName } from "../base/names.js";
import { cQuote, readQuoted } from "./c-quote.js";

/** Set (`text`), unset (`-text`), given a value (`eol=lf`), or made unspecified again (`!text`). */
export type AttributeValue = boolean | string | null;
export type Attributes = ReadonlyArray<readonly [name: string, value: AttributeValue]>;

export interface AttributeLine {
  /** The glob, or the name of the macro that the line defines. */
  readonly pattern: string;
  readonly isMacro: boolean;
  readonly attributes: Attributes;
}

export const LFS_ATTRIBUTES = "filter=lfs diff=lfs merge=lfs -text";
/** Takes back what `LFS_ATTRIBUTES` sets, apart from `text`. */
export const NO_LFS_ATTRIBUTES = "!filter !diff !merge";
/** Marks the files whose versions are pushed with a chunk index. Other clients ignore it. */
export const DELTA_ATTRIBUTE = "lfs-delta";
/** Git passes over a line of this many bytes or more. */
export const ATTRIBUTE_LINE_LIMIT = 2048;
const MACRO_PREFIX = "[attr]";
const ATTRIBUTE_NAME = /^[\w.][-\w.]*$/;
const SPACE_CLASS = "[[:space:]]";
const ESCAPE_OR_CLASS = /\\.|\[[!^]?\]?(?:\[:[a-z]+:\]|\\.|(?!\[:[a-z]+:\])[^\]\\])*\]/gs;

function parseAttribute(word: string): [string, AttributeValue] {
  const at = word.indexOf("=");
  const name = at < 0 ? word : word.slice(0, at);
  if (word.startsWith("-")) return [name.slice(1), false];
  if (word.startsWith("!")) return [name.slice(1), null];
  return [name, at < 0 ? true : word.slice(at + 1)];
}

/** Splits a line into its pattern, as Git reads it, and the text after it. Undefined for a blank line or a comment. */
export function splitAttributeLine(line: string): { pattern: string; rest: string } | undefined {
  const text = line.replace(/^\ufeff?[ \t\r\n]*/, "");
  if (text === "" || text.startsWith("#")) return undefined;
  const quoted = readQuoted(text);
  if (quoted) return { pattern: quoted.value, rest: quoted.rest };
  const [pattern = ""] = text.split(/[ \t\r\n]/, 1);
  return { pattern, rest: text.slice(pattern.length) };
}

export function parseAttributeLine(line: string): AttributeLine | undefined {
  if (encodeName(line.replace(/\r$/, "")).length >= ATTRIBUTE_LINE_LIMIT) return undefined;
  const parts = splitAttributeLine(line);
  // Git passes over negative patterns.
  if (!parts || parts.pattern.startsWith("!")) return undefined;
  const isMacro = parts.pattern.startsWith(MACRO_PREFIX) && parts.pattern !== MACRO_PREFIX;
  const attributes = parts.rest
    .split(/[ \t\r\n]+/)
    .filter(Boolean)
    .map(parseAttribute);
  // One bad name makes Git drop the whole line.
  if (!attributes.every(([name]) => ATTRIBUTE_NAME.test(name))) return undefined;
  return { pattern: isMacro ? parts.pattern.slice(MACRO_PREFIX.length) : parts.pattern, isMacro, attributes };
}

export function parseAttributes(text: string): AttributeLine[] {
  return text.split("\n").flatMap((line) => parseAttributeLine(line) ?? []);
}

/** Git ends a line only at LF, so it reads lines that end in CR alone as one. */
export function hasCrEndings(text: string): boolean {
  return /\S[ \t]*\r[ \t\r]*\S/.test(text);
}

export const BUILT_IN_MACROS: readonly AttributeLine[] = [
  {
    pattern: "binary",
    isMacro: true,
    attributes: [
      ["diff", false],
      ["merge", false],
      ["text", false],
    ],
  },
];

export type Macros = ReadonlyMap<string, Attributes>;

/** The macros that `lines` define; a later definition wins. */
export function macrosOf(lines: readonly AttributeLine[]): Macros {
  return new Map(lines.filter((line) => line.isMacro).map((line) => [line.pattern, line.attributes]));
}

/** Adds to `decided` each attribute that is not yet in it. Git reads from the last word of the last line backwards. */
export function applyAttributes(
  decided: Map<string, AttributeValue>,
  attributes: Attributes,
  macros: Macros,
): Map<string, AttributeValue> {
  const pending = [...attributes];
  for (let next = pending.pop(); next; next = pending.pop()) {
    const [name, value] = next;
    if (decided.has(name)) continue;
    decided.set(name, value);
    if (value === true) pending.push(...(macros.get(name) ?? []));
  }
  return decided;
}

/** Spells a glob so that it survives as the first word of a line. */
export function spellPattern(glob: string): string {
  // Classes do not nest, so only quotes can keep a space that is inside one.
  if (glob.match(ESCAPE_OR_CLASS)?.some((part) => part.startsWith("[") && part.includes(" ")))
    return cQuote(glob.replace(/^!/, "\\!"));
  const escaped = glob.replace(/\\.|[ #]|^!/gs, (match) =>
    match.endsWith(" ") ? SPACE_CLASS : match.length === 1 ? `\\${match}` : match,
  );
  return /^["\ufeff]|[^ -\uffff]/.test(escaped) ? cQuote(escaped) : escaped;
}

/** The glob that a user would type for a pattern that `spellPattern` wrote. */
export function plainPattern(pattern: string): string {
  return pattern
    .replace(ESCAPE_OR_CLASS, (part) => (part === SPACE_CLASS ? " " : part))
    .replace(/\\./gs, (match) => ("#! ".includes(match.charAt(1)) ? match.charAt(1) : match));
}
