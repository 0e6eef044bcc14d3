import { LfsError } from "../base/errors.js";
import { asNumber, asRecord, asRecords, asString, type JsonRecord } from "./json.js";

export type Direction = "download" | "upload";

/** A request that the server has prepared for the client to make. */
export interface Action {
  readonly href: string;
  readonly header: Readonly<Record<string, string>>;
  /** In milliseconds since 1970. */
  readonly expiresAt?: number | undefined;
  /** Whether that moment was given as a date, and so depends on the two clocks agreeing. */
  readonly expiresByDate?: boolean;
}

/** What the server says about one object. With neither an action nor an error, there is nothing to transfer. */
export interface BatchObject {
  readonly oid: string;
  readonly action?: Action | undefined;
  readonly verify?: Action | undefined;
  /** When the server answered, by its own clock. */
  readonly answeredAt?: number | undefined;
  /** Whether the actions need no credentials beyond what they carry. */
  readonly authenticated?: boolean;
  readonly error?: { readonly code: number; readonly message: string } | undefined;
}

export interface BatchReply {
  readonly transfer: string;
  readonly objects: readonly BatchObject[];
}

const EXPIRY_MARGIN_MS = 5000;

export function isExpired({ expiresAt }: Action): boolean {
  return expiresAt !== undefined && expiresAt < Date.now() + EXPIRY_MARGIN_MS;
}

export function parseAction(value: unknown, now: number = Date.now()): Action | undefined {
  const fields = asRecord(value);
  if (!fields) return undefined;
  const pairs = Object.entries(asRecord(fields.header) ?? {}).filter(
    ([, each]) => typeof each === "string" || typeof each === "number",
  );
  const action = {
    href: asString(fields.href) ?? "",
    header: Object.fromEntries(pairs.map(([name, each]) => [name, String(each)])),
  };
  const seconds = asNumber(fields.expires_in);
  if (seconds) return { ...action, expiresAt: now + Math.max(-(2 ** 31), Math.min(2 ** 31, seconds)) * 1000 };
  // Servers that are written in Go send the year 1 for "never".
  const date = Date.parse(asString(fields.expires_at) ?? "");
  return date > 0 ? { ...action, expiresAt: date, expiresByDate: true } : action;
}

export function parseBatchObject(fields: JsonRecord, direction: Direction): BatchObject {
  const oid = asString(fields.oid) ?? "";
  const failure = asRecord(fields.error);
  if (failure) return { oid, error: { code: asNumber(failure.code) ?? 0, message: asString(failure.message) ?? "" } };
  const actions = asRecord(fields.actions) ?? asRecord(fields._links) ?? {};
  const action = parseAction(actions[direction]);
  // Artifactory, which answers with `_links`, says -1 for a size that it does not know, and a download is checked
  // against its pointer anyway. Any other server that says so about an upload has not understood it.
  const size = asNumber(fields.size) ?? 0;
  if (size < 0 && direction === "upload" && !fields._links)
    return { oid, error: { code: 422, message: `invalid size (got: ${size})` } };
  return { oid, action, verify: parseAction(actions.verify), authenticated: fields.authenticated === true };
}

/** `date` is the Date header that came with the reply. */
export function parseBatchReply(reply: unknown, direction: Direction, date?: string): BatchReply {
  const fields = asRecord(reply);
  if (!fields) throw new LfsError("protocol", "the reply is not a JSON object");
  checkHashAlgorithm(asString(fields.hash_algo));
  const answeredAt = Date.parse(date ?? "") || undefined;
  return {
    transfer: asString(fields.transfer) || "basic",
    objects: asRecords(fields.objects).map((each) => ({ ...parseBatchObject(each, direction), answeredAt })),
  };
}

export function checkHashAlgorithm(name: string | undefined): void {
  if (name && name !== "sha256") throw new LfsError("protocol", `unsupported hash algorithm: ${name}`);
}
