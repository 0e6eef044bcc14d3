import { decodeName, encodeName } from "../base/names.js";

// Node's own conversions, extended to names that are not UTF-8. Only POSIX systems have those, where a URL's path is
// the file's path with some bytes spelled out.

const urls = (): typeof import("node:url") => process.getBuiltinModule("node:url");

const spelledOut = (byte: string): string => `%${byte.charCodeAt(0).toString(16).toUpperCase().padStart(2, "0")}`;

export function fileUrlOf(path: string): string {
  if (path.isWellFormed()) return urls().pathToFileURL(path).href;
  return `file://${encodeName(path)
    .toString("latin1")
    .replace(/[^\w/.~-]/g, spelledOut)}`;
}

export function pathOfFileUrl(url: string): string {
  const bytes = encodeName(url)
    .toString("latin1")
    .replace(/%([0-9a-f]{2})/gi, (_, digits: string) => String.fromCharCode(Number.parseInt(digits, 16)));
  const decoded = decodeName(Buffer.from(bytes, "latin1"));
  return decoded.isWellFormed() || !url.startsWith("file:///")
    ? urls().fileURLToPath(url)
    : decoded.slice("file://".length);
}
