import { decodeName, encodeName } from "../base/names.js";

// Git's double-quoted strings, which it reads in attribute and alternates files.

const ESCAPES: Readonly<Record<string, string>> = {
  a: "\x07",
  b: "\b",
  f: "\f",
  n: "\n",
  r: "\r",
  t: "\t",
  v: "\v",
  '"': '"',
  "\\": "\\",
};

/** Reads the quoted string at the start of `text`. Undefined if there is none, or it is malformed. */
export function readQuoted(text: string): { value: string; rest: string } | undefined {
  const match = /^"((?:[^"\\]|\\[abfnrtv"\\]|\\[0-3][0-7]{2})*)"/s.exec(text);
  if (!match) return undefined;
  const bytes = encodeName(match[1] ?? "")
    .toString("latin1")
    .replace(/\\([0-7]{3}|.)/gs, (_, code: string) => ESCAPES[code] ?? String.fromCharCode(Number.parseInt(code, 8)));
  return { value: decodeName(Buffer.from(bytes, "latin1")), rest: text.slice(match[0].length) };
}

export function cQuote(text: string): string {
  const octal = (character: string): string => `\\${character.charCodeAt(0).toString(8).padStart(3, "0")}`;
  return `"${text.replace(/["\\]/g, "\\$&").replace(/[^ -\uffff]/g, octal)}"`;
}
