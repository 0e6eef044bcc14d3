import { asRecord, asString, type JsonRecord } from "../../formats/json.js";

export interface Lock {
  readonly id: string;
  /** From the root of the repository. */
  readonly path: string;
  readonly owner?: { readonly name: string } | undefined;
  /** In the form of RFC 3339. */
  readonly locked_at: string;
}

export interface LockQuery {
  readonly path?: string | undefined;
  readonly id?: string | undefined;
  readonly limit?: number | undefined;
  readonly cursor?: string | undefined;
}

export interface LockPage {
  readonly locks: ReadonlyArray<{ readonly lock: Lock; readonly ours: boolean }>;
  readonly nextCursor: string | undefined;
}

/** A server's locks. `ref` is the full name of the branch on the remote. */
export interface LockApi {
  create(ref: string | undefined, path: string): Promise<Lock>;
  /** Resolves with the lock that was removed, if the server says which. */
  remove(ref: string | undefined, id: string, force: boolean): Promise<Lock | undefined>;
  list(ref: string | undefined, query: LockQuery): Promise<LockPage>;
  /** Like `list`, but it takes the right to push, and tells which locks are ours. */
  verify(ref: string | undefined, query: LockQuery): Promise<LockPage>;
  close(): Promise<void>;
}

export function parseLock(fields: JsonRecord): Lock {
  const name = asString(asRecord(fields.owner)?.name);
  return {
    id: String(fields.id ?? ""),
    path: asString(fields.path) ?? "",
    owner: name === undefined ? undefined : { name },
    locked_at: asString(fields.locked_at) ?? "0001-01-01T00:00:00Z",
  };
}
