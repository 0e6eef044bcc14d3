import { Header } from "tar/header";
import { LfsError } from "../../base/errors.js";
import { asNumber, asRecord, asString, tryParseJson } from "../../formats/json.js";
import { isOid, type LfsFile, type LfsObject } from "../../formats/pointer.js";
import { sha256 } from "../../platform/hashes.js";

// A bundle is a plain tar file: a list of objects, and then those objects in the list's order. Each member is named by
// its hash, and as it would be in a Git folder, so that tar alone can restore a store. The list says where each object
// lies, so damage to one costs no other.

export interface BundleContents {
  /** Each object once, with one of the paths that it was committed under. */
  readonly objects: readonly LfsFile[];
}

export interface Member {
  readonly name: string;
  readonly size: number;
}

const FORMAT = 1;
export const RECORD_SIZE = 512;
/** Two empty records end a tar file. */
export const END_SIZE: number = 2 * RECORD_SIZE;
/** The list is held in memory. This is room for about two million objects. */
export const LIST_LIMIT: number = 1 << 28;
/** The same objects give the same bytes. GNU tar would warn of a date in 1970. */
const FIXED_TIME = new Date(Date.UTC(2000, 0, 1));

export const paddingAfter = (size: number): number => (RECORD_SIZE - (size % RECORD_SIZE)) % RECORD_SIZE;

export function memberOfObject({ oid, size }: LfsObject): Member {
  return { name: `lfs/objects/${oid.slice(0, 2)}/${oid.slice(2, 4)}/${oid}`, size };
}

export function memberOfList(list: Buffer): Member {
  return { name: `lfs/bundles/${sha256(list)}.json`, size: list.length };
}

export const isList = ({ name }: Member): boolean => /^lfs\/bundles\/[0-9a-f]{64}\.json$/.test(name);

export function formatHeader({ name, size }: Member): Buffer {
  const record = Buffer.alloc(RECORD_SIZE);
  new Header({ path: name, size, type: "File", mode: 0o644, uid: 0, gid: 0, mtime: FIXED_TIME }).encode(record);
  return record;
}

export function tryParseHeader(record: Buffer): Member | undefined {
  try {
    const { cksumValid, path, size } = new Header(record);
    return cksumValid && path !== undefined && size !== undefined ? { name: path, size } : undefined;
  } catch {
    // The record is short, or has something else where a number belongs.
    return undefined;
  }
}

export function formatList(objects: readonly LfsFile[]): Buffer {
  const list = Buffer.from(
    `${JSON.stringify({ format: FORMAT, objects }, ["format", "objects", "oid", "size", "path"])}\n`,
  );
  if (list.length <= LIST_LIMIT) return list;
  throw new LfsError("limit", `${objects.length} objects are too many for one bundle`, {
    hint: "Split the history into ranges, with a bundle for each.",
  });
}

function parseEntry(value: unknown): LfsFile | undefined {
  const fields = asRecord(value);
  const [oid = "", size = 0, path] = [asString(fields?.oid), asNumber(fields?.size), asString(fields?.path)];
  return isOid(oid) && Number.isSafeInteger(size) && size > 0 && path !== undefined ? { oid, size, path } : undefined;
}

/** Undefined for a list of another format. */
export function tryParseList(list: Buffer): LfsFile[] | undefined {
  const fields = asRecord(tryParseJson(list.toString()));
  if (fields?.format !== FORMAT || !Array.isArray(fields.objects)) return undefined;
  const objects = fields.objects.map(parseEntry);
  return objects.every((object) => object !== undefined) ? objects : undefined;
}
