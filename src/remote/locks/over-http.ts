import { LfsError } from "../../base/errors.js";
import { asRecord, asRecords, asString, type JsonRecord } from "../../formats/json.js";
import type { LfsApi } from "../api.js";
import { type LockApi, type LockPage, parseLock } from "./contract.js";

/** Some servers refuse with a successful status and nothing but a message. */
function requireAccepted(reply: unknown): JsonRecord {
  const fields = asRecord(reply) ?? {};
  const message = asString(fields.message);
  if (message && (fields.request_id || !fields.lock))
    throw new LfsError("server", `server unable to do that: ${message}`);
  return fields;
}

function page(fields: JsonRecord, ours: unknown, others: unknown): LockPage {
  const read = (list: unknown, isOurs: boolean): LockPage["locks"] =>
    asRecords(list).map((each) => ({ lock: parseLock(each), ours: isOurs }));
  return {
    locks: [...read(ours, true), ...read(others, false)],
    nextCursor: asString(fields.next_cursor) || undefined,
  };
}

export function httpLocks(api: LfsApi, signal?: AbortSignal): LockApi {
  const post = async (path: string, ref: string | undefined, payload: object): Promise<JsonRecord> =>
    requireAccepted(await api.json("POST", path, { ...payload, ref: ref && { name: ref } }, signal));
  return {
    async create(ref, path) {
      const lock = asRecord((await post("locks", ref, { path })).lock);
      if (!lock) throw new LfsError("protocol", "the server's reply holds no lock");
      return parseLock(lock);
    },
    async remove(ref, id, force) {
      const lock = asRecord((await post(`locks/${encodeURIComponent(id)}/unlock`, ref, { force })).lock);
      return lock && parseLock(lock);
    },
    async list(ref, query) {
      const given = Object.entries({ ...query, refspec: ref }).flatMap(
        ([key, value]): Array<[string, string]> => (value ? [[key, String(value)]] : []),
      );
      const fields = requireAccepted(
        await api.json("GET", given.length > 0 ? `locks?${new URLSearchParams(given)}` : "locks", undefined, signal),
      );
      return page(fields, [], fields.locks);
    },
    async verify(ref, { cursor, limit }) {
      const fields = await post("locks/verify", ref, { cursor, limit });
      return page(fields, fields.ours, fields.theirs);
    },
    close: async () => {},
  };
}
