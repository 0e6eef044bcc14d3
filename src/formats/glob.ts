import { Minimatch } from "minimatch";
import { encodeName } from "../base/names.js";

// Git's globs, respelled so that minimatch reads them as Git does. Left to itself it counts characters instead of bytes,
// misreads a backslash after a leading `*` or before `|`, and throws at a named class beside a `-`, `,` or `#`.

const OPTIONS = {
  dot: true,
  nobrace: true,
  noext: true,
  nonegate: true,
  nocomment: true,
  platform: "linux",
  optimizationLevel: 0,
  preserveMultipleSlashes: true,
} as const;

/** Without the slash, which no class matches. */
const NAMED_CLASSES: Readonly<Record<string, string>> = {
  "[:alnum:]": "0-9A-Za-z",
  "[:alpha:]": "A-Za-z",
  "[:blank:]": " \t",
  "[:cntrl:]": "\x01-\x1f\x7f",
  "[:digit:]": "0-9",
  "[:graph:]": "0-~!-.",
  "[:lower:]": "a-z",
  "[:print:]": "0-~ -.",
  "[:punct:]": ":-@!-.\\[-`{-~",
  "[:space:]": " \t\n\r",
  "[:upper:]": "A-Z",
  "[:xdigit:]": "0-9A-Fa-f",
};

/** Capitals, an escape, a bracket expression, or the start of one that never ends. */
const SPECIAL = /[A-Z]+|\\.?|\[[!^]?\]?(?:\[:\w+:\]|\\.|(?!\[:\w+:\])[^\]\\])*\]|\[/gs;
const PRIVATE_USE = 0xe000;
/** Twice the longest path. Far beyond it, no regular expression can be compiled. */
const MAX_LENGTH = 8192;
/** How minimatch spells a star. */
const STAR = "[^/]*?";

/** One character for each byte. Those beyond ASCII are moved to where no character has a case. */
function bytewise(text: string): string {
  return text.replace(/[\x80-\uffff]+/g, (run) =>
    Array.from(encodeName(run), (byte) => String.fromCharCode(PRIVATE_USE + byte)).join(""),
  );
}

/** Git folds the case of ASCII letters only. */
export function lowerCase(text: string): string {
  return text.replace(/[A-Z]+/g, (letters) => letters.toLowerCase());
}

/** Adds to each range of a bracket expression the small letters of the capitals that it spans. */
function withSmallLetters(expression: string): string {
  return expression.replace(/^\[[!^]?|(\\.|.)(?:-(\\.|[^\]]))?/gs, (part, first?: string, last?: string) => {
    if (!first || !last) return part;
    const [from, to] = [first.slice(-1), last.slice(-1)];
    const [low, high] = [from < "A" ? "A" : from, to > "Z" ? "Z" : to];
    return low <= high ? part + lowerCase(`${low}-${high}`) : part;
  });
}

/**
 * Undefined for a malformed glob, with which Git matches nothing. With `ignoreCase` it is for a path in small letters.
 * As in Git, a capital that is escaped, or stands by itself in brackets, then matches nothing.
 */
function toMinimatchSyntax(glob: string, ignoreCase: boolean): string | undefined {
  if (glob.length > MAX_LENGTH) return undefined;
  let malformed = false;
  const respelled = bytewise(glob).replace(SPECIAL, (special) => {
    if (/^[A-Z]/.test(special)) return ignoreCase ? lowerCase(special) : special;
    malformed ||= special.length === 1;
    if (special.startsWith("\\")) return /[\\*?[]/.test(special.charAt(1)) ? `[${special}]` : special.charAt(1);
    const expression = special.replace(/(?!^)\[:\w+:\]/g, (name) => {
      malformed ||= !NAMED_CLASSES[name];
      return NAMED_CLASSES[name] ?? "";
    });
    return ignoreCase ? withSmallLetters(expression) : expression;
  });
  return malformed ? undefined : respelled.replace(/\*{3,}/g, "**");
}

/**
 * What stands between two stars may as well match at its first chance, so a lookahead keeps it from being tried at
 * others. Without that, each star of `*a*a*a*a*b` multiplies the time by the length of the name.
 */
function withoutBacktracking(segment: RegExp): RegExp {
  const [first, ...rest] = segment.source.split(STAR);
  if (rest.length < 2) return segment;
  const middle = rest.slice(0, -1).map((part, i) => `(?=(?<s${i}>${STAR}${part}))\\k<s${i}>`);
  return new RegExp(first + middle.join("") + STAR + rest.at(-1), segment.flags);
}

/** Tests a whole path against a glob. */
export function compileGlob(glob: string, ignoreCase: boolean): (path: string) => boolean {
  const respelled = toMinimatchSyntax(glob, ignoreCase);
  if (respelled === undefined) return () => false;
  const compiled = new Minimatch(respelled, OPTIONS);
  compiled.set = compiled.set.map((parts) =>
    parts.map((part) => (part instanceof RegExp ? withoutBacktracking(part) : part)),
  );
  return (path) => compiled.match(bytewise(ignoreCase ? lowerCase(path) : path));
}
