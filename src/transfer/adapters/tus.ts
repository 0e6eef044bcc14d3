import { LfsError, statusOf } from "../../base/errors.js";
import { headerOf, type Response } from "../../remote/http/message.js";
import type { Adapter, UploadJob } from "../contract.js";
import { type ActionClient, bodyOf, callStorage, verifyUpload } from "./actions.js";
import { basicAdapter } from "./basic.js";

const TUS = { "Tus-Resumable": "1.0.0" };

function offsetIn(response: Response, job: UploadJob): number | undefined {
  response.discard();
  const offset = headerOf(response, "upload-offset");
  if (offset === undefined) return undefined;
  if (/^\d+$/.test(offset) && Number(offset) <= job.size) return Number(offset);
  throw new LfsError(
    "protocol",
    `the tus server's Upload-Offset is ${JSON.stringify(offset)} for an object of ${job.size} bytes`,
  );
}

async function upload(client: ActionClient, job: UploadJob): Promise<void> {
  let offset = offsetIn(await callStorage(client, job, { method: "HEAD", headers: TUS }), job);
  if (offset === undefined) throw new LfsError("protocol", "the tus server's reply has no Upload-Offset");
  // A server may take less than it was sent.
  while (offset < job.size) {
    client.context.trace(
      offset === 0
        ? `xfer: tus.io uploading "${job.oid}" from start`
        : `xfer: tus.io resuming upload "${job.oid}" from ${offset}`,
    );
    job.startAt(offset);
    const headers = { ...TUS, "Upload-Offset": String(offset), "Content-Type": "application/offset+octet-stream" };
    const response = await callStorage(client, job, {
      method: "PATCH",
      headers,
      body: await bodyOf(job, offset),
    }).catch((error) => {
      // The server's offset has moved, as it does while it still writes what a cut connection brought.
      throw statusOf(error) === 409 || statusOf(error) === 423 ? error.reworded(error.message, { retry: {} }) : error;
    });
    const reached: number = offsetIn(response, job) ?? job.size;
    if (reached <= offset) throw new LfsError("server", "the tus server took none of the upload", { retry: {} });
    offset = reached;
  }
  await verifyUpload(client, job);
}

/** Uploads that resume, by the core of the tus protocol. */
export function tusAdapter(client: ActionClient): Adapter {
  return { ...basicAdapter(client), name: "tus", upload: (job) => upload(client, job) };
}
