import { LfsError } from "../base/errors.js";
import { decodeName, encodeName } from "../base/names.js";

// Git's packet format: four hex digits that give the length, themselves included, then the payload.

export const HEADER_LENGTH = 4;
const MAX_PAYLOAD = 65516;
export const FLUSH = Buffer.from("0000");
export const DELIMITER = Buffer.from("0001");

function hexDigit(code: number): number {
  if (code >= 0x30 && code <= 0x39) return code - 0x30;
  const lower = code | 0x20;
  return lower >= 0x61 && lower <= 0x66 ? lower - 0x57 : Number.NaN;
}

/** Reads the header at `offset`: the length of the payload that follows, or which marker it is. */
export function parseHeader(bytes: Buffer, offset = 0): number | "flush" | "delimiter" {
  let length = 0;
  for (let i = 0; i < HEADER_LENGTH; i++) length = length * 16 + hexDigit(bytes[offset + i] ?? 0);
  if (length === 0) return "flush";
  if (length === 1) return "delimiter";
  if (length >= HEADER_LENGTH) return length - HEADER_LENGTH;
  throw new LfsError(
    "protocol",
    `invalid packet length ${JSON.stringify(bytes.toString("latin1", offset, offset + HEADER_LENGTH))}`,
  );
}

function header(payloadLength: number): string {
  return (payloadLength + HEADER_LENGTH).toString(16).padStart(HEADER_LENGTH, "0");
}

/** How many bytes `length` bytes of data take as packets. */
export function framedLength(length: number, maxPayload: number = MAX_PAYLOAD): number {
  return length + HEADER_LENGTH * Math.ceil(length / maxPayload);
}

/** Copies `data` into `target` as packets, and returns the offset after them. */
export function frameInto(target: Buffer, offset: number, data: Buffer, maxPayload: number = MAX_PAYLOAD): number {
  let at = offset;
  for (let from = 0; from < data.length; from += maxPayload) {
    const length = Math.min(maxPayload, data.length - from);
    at += target.write(header(length), at, "latin1");
    at += data.copy(target, at, from, from + length);
  }
  return at;
}

export function dataPackets(data: Buffer, maxPayload: number = MAX_PAYLOAD): Buffer {
  const packets = Buffer.allocUnsafe(framedLength(data.length, maxPayload));
  frameInto(packets, 0, data, maxPayload);
  return packets;
}

export function textPackets(lines: readonly string[]): Buffer {
  return Buffer.concat(lines.map((line) => dataPackets(encodeName(`${line}\n`))));
}

export function packetText(payload: Buffer): string {
  const text = decodeName(payload);
  return text.endsWith("\n") ? text.slice(0, -1) : text;
}

/** Reads `key=value` lines. Of two with the same key, the later counts. */
export function parseFields(lines: readonly string[]): Map<string, string> {
  const fields = new Map<string, string>();
  for (const line of lines) {
    const at = line.indexOf("=");
    if (at > 0) fields.set(line.slice(0, at), line.slice(at + 1));
  }
  return fields;
}
