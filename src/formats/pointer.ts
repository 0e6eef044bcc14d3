import { LfsError } from "../base/errors.js";
import { decodeText, withLineFeeds } from "./text.js";

/** Content, named by its SHA-256 in lower-case hex. */
export interface LfsObject {
  readonly oid: string;
  readonly size: number;
}

/** An object, with the path of a file that holds it. */
export interface LfsFile extends LfsObject {
  readonly path: string;
}

export interface PointerExtension {
  readonly name: string;
  readonly priority: number;
  /** The SHA-256 of what went into the extension's clean command. */
  readonly oid: string;
}

export interface Pointer extends LfsObject {
  readonly extensions?: readonly PointerExtension[];
}

export interface ParsedPointer extends Pointer {
  /** Whether the bytes were the one valid encoding of this pointer. */
  readonly canonical: boolean;
}

export const POINTER_VERSION = "https://git-lfs.github.com/spec/v1";
/** Every pointer is shorter than this. */
export const POINTER_LIMIT = 1024;
/** Every conflict between pointers is shorter than this. */
export const CONFLICT_LIMIT = 4096;
export const EMPTY_OID = "e3b0c44298fc1c149afbf4c8996fb92427ae41e4649b934ca495991b7852b855";

const VERSIONS = [POINTER_VERSION, "https://hawser.github.com/spec/v1", "http://git-media.io/v/2"];
const PLAIN_POINTER =
  /^version https:\/\/git-lfs\.github\.com\/spec\/v1\noid sha256:[0-9a-f]{64}\nsize ([1-9]\d{0,14})\n$/;
const OID_START = `version ${POINTER_VERSION}\noid sha256:`.length;
const OID_END = OID_START + 64;
const EXTENSION_LINE = /^ext-(\d)-(\w[^\s\ufffd]*) sha256:([0-9a-f]{64})$/;

export function isOid(text: string): boolean {
  return /^[0-9a-f]{64}$/.test(text);
}

export function shortOid(oid: string): string {
  return oid.slice(0, 7);
}

/** The text that Git stores for a file. The pointer of an empty file is empty. */
export function formatPointer({ oid, size, extensions = [] }: Pointer): string {
  if (size === 0) return "";
  const extensionLines = extensions.map(
    (extension) => `ext-${extension.priority}-${extension.name} sha256:${extension.oid}\n`,
  );
  return `version ${POINTER_VERSION}\n${extensionLines.join("")}oid sha256:${oid}\nsize ${size}\n`;
}

/** Undoes what editors do to a file: UTF-16, a byte-order mark, other line ends, blank lines and spaces around a line. */
function linesOf(content: Buffer | string): string[] {
  return withLineFeeds(typeof content === "string" ? content : decodeText(content))
    .split("\n")
    .map((line) => line.trim())
    .filter(Boolean);
}

/** The pointer, or the reason why the text is none. */
function read(content: Buffer | string): ParsedPointer | string {
  if (content.length >= POINTER_LIMIT) return "file size exceeds Git LFS pointer size cutoff";
  if (content.length === 0) return { oid: EMPTY_OID, size: 0, canonical: true };
  const text = content.toString();
  const plain = PLAIN_POINTER.exec(text);
  if (plain) {
    // A part of the text would keep all of it in memory.
    const oid =
      typeof content === "string" ? content.slice(OID_START, OID_END) : content.toString("latin1", OID_START, OID_END);
    return { oid, size: Number(plain[1]), canonical: true };
  }
  // In UTF-16, each letter has a zero byte beside it.
  if (!/g\0?i\0?t\0?-|h\0?a\0?w/.test(text)) return "invalid header";

  const [versionLine = "", ...lines] = linesOf(content);
  if (!versionLine.startsWith("version ")) return "invalid header";
  if (!VERSIONS.includes(versionLine.slice(8))) return `invalid version: ${versionLine.slice(8)}`;
  const size = Number(/^size \+?(\d+)$/.exec(lines.pop() ?? "")?.[1]);
  if (!Number.isSafeInteger(size)) return "the last line is not a valid size";

  const extensions: PointerExtension[] = [];
  let oid: string | undefined;
  for (const line of lines) {
    const [, priority, name, inputOid] = EXTENSION_LINE.exec(line) ?? [];
    if (name && inputOid) extensions.push({ name, priority: Number(priority), oid: inputOid });
    else if (!oid && line.startsWith("oid sha256:") && isOid(line.slice(11))) oid = line.slice(11);
    else return `invalid line: ${line}`;
  }
  if (!oid) return "the oid is missing";
  if (new Set(extensions.map(({ priority }) => priority)).size < extensions.length)
    return "two extensions have the same priority";
  extensions.sort((a, b) => a.priority - b.priority);
  const pointer = extensions.length > 0 ? { oid, size, extensions } : { oid, size };
  return { ...pointer, canonical: formatPointer(pointer) === text };
}

/** The pointer that `content` holds, or undefined if it is anything else. */
export function tryParsePointer(content: Buffer | string): ParsedPointer | undefined {
  const result = read(content);
  return typeof result === "string" ? undefined : result;
}

/** Reads a pointer. Anything else throws an `LfsError` with the code "pointer". */
export function parsePointer(content: Buffer | string): ParsedPointer {
  const result = read(content);
  if (typeof result === "string") throw new LfsError("pointer", `Pointer file error: ${result}`);
  return result;
}

/** Whether this is what Git leaves in a working file when both sides of a merge changed a pointer. */
export function isConflictedPointer(content: Buffer): boolean {
  if (content.length >= CONFLICT_LIMIT) return false;
  const lines = linesOf(content);
  const has = (pattern: RegExp): boolean => lines.some((line) => pattern.test(line));
  const isPart = (line: string): boolean =>
    /^(?:([<=>|])\1{6,}(?: |$)|(?:version|oid|size|ext-\d-\S+) \S+$)/.test(line);
  return has(/^<{7}/) && has(/^>{7}/) && has(/^oid sha256:[0-9a-f]{64}$/) && lines.every(isPart);
}
