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

/** An action of the `multipart` proposal. */
export interface Step extends Action {
  readonly method: (typeof STEP_METHODS)[number];
  readonly authenticated: boolean;
  /** What `verify` sends back. */
  readonly params: unknown;
}

export interface Part extends Step {
  readonly start: number;
  /** Undefined reaches to the end of the object. */
  readonly size: number | undefined;
  readonly wantDigest: string | undefined;
}

/** What is left to do of an upload by the `multipart` proposal. */
export interface PartsUpload {
  readonly parts: readonly Part[];
  readonly verify: Step | undefined;
  readonly abort: Step | undefined;
}

/** What the server says about one object. With neither an action nor an error, there is nothing to transfer. */
export interface BatchObject {
  readonly oid: string;
  readonly action?: Action | undefined;
  readonly verify?: Action | undefined;
  /** If this is set, `action` has no link, and only says when the first of these runs out. */
  readonly inParts?: PartsUpload | undefined;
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
const STEP_METHODS = ["PUT", "POST", "PATCH", "DELETE"] as const;
/** The links that servers give for an object which they already have. */
const LINKS_OF_A_STORED_OBJECT = ["download", "self", "verify"];

/** The Go client reads the names of fields in any case, so there are servers that write `Actions` or `Href`. */
function fieldsOf(value: unknown): JsonRecord | undefined {
  const record = asRecord(value);
  return record && Object.fromEntries(Object.entries(record).map(([name, each]) => [name.toLowerCase(), each]));
}

export function isExpired({ expiresAt }: Action): boolean {
  return expiresAt !== undefined && expiresAt < Date.now() + EXPIRY_MARGIN_MS;
}

export function parseAction(value: unknown, now: number = Date.now()): Action | undefined {
  const fields = fieldsOf(value);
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

function parseStep(value: unknown): Step | undefined {
  const [fields, action] = [fieldsOf(value), parseAction(value)];
  const method = STEP_METHODS.find((known) => known === (asString(fields?.method) || "PUT").toUpperCase());
  if (!fields || !action?.href || !method) return undefined;
  return { ...action, method, authenticated: fields.authenticated === true, params: fields.params };
}

function parsePart(value: unknown): Part | undefined {
  const [fields, step] = [fieldsOf(value), parseStep(value)];
  if (!fields || !step) return undefined;
  const [start, size] = [fields.pos ?? 0, fields.size ?? undefined];
  const isCount = (number: unknown): number is number => Number.isSafeInteger(number) && Number(number) >= 0;
  if (!isCount(start) || (size !== undefined && !isCount(size))) return undefined;
  return { ...step, start, size, wantDigest: asString(fields.want_digest) };
}

/** Undefined unless all of it is understood, and it leaves something to do. */
function parsePartsUpload(actions: JsonRecord): PartsUpload | undefined {
  const listed = actions.parts ?? [];
  if (!Array.isArray(listed)) return undefined;
  const parts = listed.flatMap((each) => parsePart(each) ?? []);
  const [verify, abort] = [parseStep(actions.verify), parseStep(actions.abort)];
  const known = ["parts", "abort", ...(verify ? ["verify"] : [])];
  const isUnderstood = parts.length === listed.length && namesOf(actions).every((name) => known.includes(name));
  return isUnderstood && (parts.length > 0 || verify) ? { parts, verify, abort } : undefined;
}

function namesOf(actions: JsonRecord): string[] {
  return Object.keys(actions).filter((name) => actions[name] !== null);
}

/** An upload that is passed over by mistake is lost for everyone else, so only a plain answer counts as "already stored". */
export function notUnderstood(oid: string, what: string): BatchObject {
  const message = `The server's answer is not understood: ${what.slice(0, 200)}`;
  return { oid, error: { code: 422, message } };
}

/** The object's links, under their present or their former name. Undefined if they are not a map. */
function actionsOf(fields: JsonRecord): JsonRecord | undefined {
  // PHP writes an empty map as an empty list.
  const [present, former] = [fields.actions ?? [], fields._links ?? []].map((given) =>
    Array.isArray(given) && given.length === 0 ? {} : asRecord(given),
  );
  return present && namesOf(present).length === 0 ? former : present;
}

/** The answer for an upload that was given no `upload` link. */
function withoutUploadLink(
  answer: BatchObject,
  fields: JsonRecord,
  actions: JsonRecord,
  transfer: string,
): BatchObject {
  const inParts = transfer === "multipart" ? parsePartsUpload(actions) : undefined;
  if (inParts) return { ...answer, inParts, action: { header: {}, ...(inParts.parts[0] ?? inParts.verify), href: "" } };
  if ([fields, ...Object.values(fields)].some((each) => asRecord(asRecord(each)?.upload)))
    return notUnderstood(answer.oid, "its upload link is not among its actions");
  const names = namesOf(actions);
  if (names.every((name) => LINKS_OF_A_STORED_OBJECT.includes(name) && asRecord(actions[name]))) return answer;
  return notUnderstood(answer.oid, `its actions are ${JSON.stringify(names)}`);
}

export function parseBatchObject(object: JsonRecord, direction: Direction, transfer = "basic"): BatchObject {
  const fields = fieldsOf(object) ?? {};
  const oid = asString(fields.oid) ?? "";
  const failure = fieldsOf(fields.error);
  if (failure) return { oid, error: { code: asNumber(failure.code) ?? 0, message: asString(failure.message) ?? "" } };
  if (fields.error) return notUnderstood(oid, `its error is ${JSON.stringify(fields.error)}`);
  const actions = actionsOf(fields);
  if (!actions) return notUnderstood(oid, "its actions are not a JSON object");
  // Artifactory, which answers with `_links`, says -1 for a size that it does not know, and a download is checked
  // against its pointer anyway. Any other server that says so about an upload has not understood it.
  const size = asNumber(fields.size) ?? 0;
  if (size < 0 && direction === "upload" && !fields._links)
    return { oid, error: { code: 422, message: `invalid size (got: ${size})` } };
  const action = parseAction(actions[direction]);
  const answer = { oid, action, verify: parseAction(actions.verify), authenticated: fields.authenticated === true };
  return action || direction === "download" ? answer : withoutUploadLink(answer, fields, actions, transfer);
}

/** `date` is the Date header that came with the reply. */
export function parseBatchReply(reply: unknown, direction: Direction, date?: string): BatchReply {
  const fields = fieldsOf(reply);
  if (!fields) throw new LfsError("protocol", "the reply is not a JSON object");
  checkHashAlgorithm(asString(fields.hash_algo));
  const answeredAt = Date.parse(date ?? "") || undefined;
  const transfer = asString(fields.transfer) || "basic";
  const objects = asRecords(fields.objects).map((each) => ({
    ...parseBatchObject(each, direction, transfer),
    answeredAt,
  }));
  return { transfer, objects };
}

export function checkHashAlgorithm(name: string | undefined): void {
  if (name && name !== "sha256") throw new LfsError("protocol", `unsupported hash algorithm: ${name}`);
}
