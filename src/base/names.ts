import { isUtf8 } from "node:buffer";

// A path from Git is bytes. It travels through the program as a string in which each byte that is not part of valid
// UTF-8 stands as a lone surrogate, U+DC80 to U+DCFF, so that it can be turned back into the same bytes.

const ESCAPE_BASE = 0xdc00;
const ESCAPED_BYTE = /([\udc80-\udcff])/u;

export function decodeName(bytes: Buffer): string {
  const decoded = bytes.toString();
  if (!decoded.includes("\ufffd")) return decoded;
  let text = "";
  for (let at = 0; at < bytes.length; ) {
    const lead = bytes.readUInt8(at);
    const length = lead < 0x80 ? 1 : lead < 0xe0 ? 2 : lead < 0xf0 ? 3 : 4;
    const character = bytes.subarray(at, at + length);
    const valid = isUtf8(character);
    text += valid ? character.toString() : String.fromCharCode(ESCAPE_BASE + lead);
    at += valid ? length : 1;
  }
  return text;
}

export function encodeName(text: string): Buffer {
  if (text.isWellFormed()) return Buffer.from(text);
  const pieces = text.split(ESCAPED_BYTE);
  return Buffer.concat(
    pieces.map((piece, i) => (i % 2 ? Buffer.of(piece.charCodeAt(0) - ESCAPE_BASE) : Buffer.from(piece))),
  );
}

/** The form of a path that `node:fs` passes to the system unchanged. */
export function fsPath(path: string): string | Buffer {
  return path.isWellFormed() ? path : encodeName(path);
}

/** Spells out control characters, so that untrusted text cannot drive the terminal. Keeps tabs and line feeds. */
export function printable(text: string): string {
  return text.replace(
    /[^\P{Cc}\t\n]|[\udc80-\udc9f]/gu,
    (c) => `\\x${(c.charCodeAt(0) & 0xff).toString(16).padStart(2, "0")}`,
  );
}

export function quoted(text: string): string {
  return JSON.stringify(text);
}

export function plural(count: number, noun: string, many: string = `${noun}s`): string {
  return `${count} ${count === 1 ? noun : many}`;
}
