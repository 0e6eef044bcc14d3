import { type BatchObject, parseBatchObject } from "../../formats/batch.js";
import { asRecord } from "../../formats/json.js";
import type { LfsObject } from "../../formats/pointer.js";
import { JSON_HEADERS } from "../../remote/api.js";
import { responseFailure } from "../../remote/http/failures.js";
import { isSuccess, type Response } from "../../remote/http/message.js";
import type { Remote } from "../../remote/remote.js";
import { basicAdapter } from "../adapters/basic.js";
import type { Adapter, Backend } from "../contract.js";

/** A backend for an API that is asked about one object at a time. */
export function oneAtATime(
  adapter: Adapter,
  ask: (object: LfsObject, signal: AbortSignal) => Promise<BatchObject>,
): Backend {
  return {
    knowsRemote: true,
    maxBatch: 1,
    requestBatch: async (objects, signal) => ({
      adapter,
      objects: await Promise.all(objects.map((object) => ask(object, signal))),
    }),
    close: async () => {},
  };
}

/** A 404 concerns this object alone. Any other refusal would meet the next one too, and is thrown. */
export async function refusedObject(oid: string, response: Response): Promise<BatchObject> {
  const failure = await responseFailure(response);
  if (failure.code !== "object-missing") throw failure;
  return { oid, error: { code: response.status, message: failure.message } };
}

/** The API that came before the batch API. */
export function perObjectBackend({ context, api, direction }: Remote): Backend {
  return oneAtATime(basicAdapter({ context, follow: api.follow }), async ({ oid, size }, signal) => {
    const response = await (direction === "download"
      ? api.send(`objects/${oid}`, { method: "GET", headers: JSON_HEADERS, signal })
      : api.send("objects", { method: "POST", headers: JSON_HEADERS, body: JSON.stringify({ oid, size }), signal }));
    if (!isSuccess(response)) return refusedObject(oid, response);
    const mayBeStored = direction === "upload" && response.status === 200;
    const fields = asRecord(await api.readJson(response, { mayBeEmpty: mayBeStored }));
    const answer = parseBatchObject({ ...fields, oid }, direction);
    if (answer.action || answer.error || mayBeStored) return answer;
    return { oid, error: { code: 422, message: `the server's reply has no ${direction} link` } };
  });
}
