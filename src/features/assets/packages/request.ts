import { valid, validRange } from "semver";
import { LfsError } from "../../../base/errors.js";
import { quoted } from "../../../base/names.js";
import { redact } from "../../../base/trace.js";
import { decodeText } from "../../../formats/text.js";

export interface PackageRequest {
  /** The one repository to look in, if the request names it. */
  readonly repository: string | undefined;
  readonly name: string;
  /** What followed the name: a range, a ref, or both at once, as `1.2` is. */
  readonly wanted: string | undefined;
  readonly range: string | undefined;
  /** Whether it followed `=`, which asks for the tag of just that name if there is one. */
  readonly isLiteral: boolean;
  /** The version, if the range allows no other. */
  readonly exact: string | undefined;
}

const REQUEST = /^(?:(.+)#)?([\p{L}\p{N}_][\p{L}\p{N}_.+-]*)\s*(?:([@/]|==?)\s*(.+)|([<>^~*].*))?$/u;

/** Reads `[<repository>#]<name>`, followed by `@<range or ref>`, `=<version or ref>`, `/<version>` or an operator and a version. */
export function parseRequest(text: string): PackageRequest {
  const [, repository, name, mark, afterMark, withOperator] = REQUEST.exec(text.trim()) ?? [];
  const wanted = afterMark ?? withOperator;
  const isLiteral = mark?.startsWith("=") ?? false;
  // Other package managers join comparisons with commas, and some write `==`.
  const range = wanted && validRange(wanted.replaceAll(",", " ").replace(/^==/, "="));
  if (!name || (wanted && !range && ((mark !== "@" && !isLiteral) || /[\s^~<>=:]/.test(wanted)))) {
    throw new LfsError("usage", `${quoted(redact(text))} is not a package request`, {
      hint: "Write it as name, name@^1.2, name=1.2.0, name@<branch> or <repository>#name.",
    });
  }
  return { repository, name, wanted, isLiteral, range: range || undefined, exact: valid(range || null) ?? undefined };
}

/** The lines of a list that say something, with their numbers. A comment begins with a `#` that starts a word. */
export function listLines(bytes: Buffer): Array<{ text: string; number: number }> {
  const lines = decodeText(bytes)
    .split(/\r\n?|\n/)
    .map((line, index) => ({ text: line.replace(/(^|\s)#.*/, "").trim(), number: index + 1 }))
    .filter(({ text }) => text);
  const garbled = lines.find(({ text }) => text.includes("\ufffd"));
  if (!garbled) return lines;
  throw new LfsError(
    "usage",
    `line ${garbled.number} of the list, ${quoted(redact(garbled.text))}, is not UTF-8 or UTF-16`,
    {
      hint: "Save the list as UTF-8.",
    },
  );
}
