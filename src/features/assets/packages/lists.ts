import { readFileSync } from "node:fs";
import { asLfsError, LfsError } from "../../../base/errors.js";
import { quoted } from "../../../base/names.js";
import { redact } from "../../../base/trace.js";
import { decodeText } from "../../../formats/text.js";
import { parseRequest, parseTitle, tryParseRequest } from "./request.js";

// Lists that people write: one request, title or source a line.

const QUOTED_LINE = /^\s*(?:"((?:[^"]|"")*)"|“([^”]*)”)(?:\s+#.*|\s*)$/;
const COMMENT = /(?:^|\s)#/g;

/** A comment begins with a `#` that starts a word, but for a number in a title, as in `Tileset #2`. */
function withoutComment(line: string, mayBeTitle: boolean): string {
  for (const { index, 0: mark } of line.matchAll(COMMENT)) {
    const before = line.slice(0, index).trim();
    const isNumber = /\d/.test(line[index + mark.length] ?? "");
    if (!mayBeTitle || !isNumber || !before || tryParseRequest(before)?.wanted) return before;
  }
  return line.trim();
}

const namesLibrary = (line: string): boolean => parseTitle(line).library !== undefined;

function readLine(line: string, titles: boolean): { text: string; isQuoted: boolean } {
  const [, straight, curly] = QUOTED_LINE.exec(line) ?? [];
  const inQuotes = straight ?? curly;
  if (inQuotes !== undefined) return { text: inQuotes.replaceAll('""', '"').trim(), isQuoted: true };
  return { text: withoutComment(line, titles || namesLibrary(line)), isQuoted: false };
}

/** The lines of a list that say something, with their numbers. */
export function listLines(
  bytes: Buffer,
  { titles = false } = {},
): Array<{ text: string; number: number; isQuoted: boolean }> {
  const lines = decodeText(bytes)
    // DOS ends a file with Ctrl-Z, and joining files leaves byte-order marks inside.
    .replace(/\ufeff|\cZ/g, "")
    .split(/\r\n?|\n/)
    .map((line, index) => ({ ...readLine(line, titles), number: index + 1 }))
    .filter(({ text }) => text);
  const garbled = lines.find(({ text }) => text.includes("\ufffd"));
  if (!garbled) return lines;
  const message = `line ${garbled.number} of the list, ${quoted(redact(garbled.text))}, is not UTF-8 or UTF-16`;
  throw new LfsError("usage", message, { hint: "Save the list as UTF-8." });
}

/** The line that `readPackageList` reads as this request. */
export function listLine(request: string): string {
  return /\s#|^["“#]/.test(request) || isMistyped(request) ? `"${request.replaceAll('"', '""')}"` : request;
}

/** Any other text may be a title. */
const isMistyped = (text: string): boolean => /^[^\s#]*[@<>=^~][^#]*$/.test(text) && !tryParseRequest(text);

function readList(file: string, { titles }: { readonly titles: boolean }): string[] {
  let place = file;
  try {
    return listLines(readFileSync(file), { titles }).map(({ text, number, isQuoted }) => {
      place = `${file}, line ${number}`;
      const mayBeTitle = namesLibrary(text) || (titles && (isQuoted || !isMistyped(text)));
      if (!mayBeTitle) parseRequest(text);
      return text;
    });
  } catch (error) {
    throw asLfsError(error, place);
  }
}

/**
 * The requests in a project's list, one a line. Throws at the first line that is none. A title counts only behind its
 * library, as `listPackages` gives it.
 */
export function readPackageList(file: string): string[] {
  return readList(file, { titles: false });
}

/** Like `readPackageList`, but a line may also be the bare title of a Godot asset, as in the lists of GDPM. */
export function readTitleList(file: string): string[] {
  return readList(file, { titles: true });
}
