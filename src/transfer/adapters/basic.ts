import { asLfsError, statusOf } from "../../base/errors.js";
import { settings } from "../../config/settings.js";
import { OCTET_STREAM, sniffContentType } from "../../formats/content-type.js";
import type { Adapter, UploadJob } from "../contract.js";
import { stepTrace } from "../trace.js";
import { type ActionClient, bodyOf, callStorage, readPart, streamOf, verifyUpload } from "./actions.js";
import { HttpDownloader } from "./http-download.js";

const CONTENT_TYPE_ADVICE = `info: Uploading failed due to unsupported Content-Type header(s).
info: Consider disabling Content-Type detection with:
info:
info:   $ git config lfs.contenttype false`;

function actionHeader(job: UploadJob, name: string): string | undefined {
  return Object.entries(job.action.header).find(([key]) => key.toLowerCase() === name)?.[1];
}

async function putObject(client: ActionClient, job: UploadJob): Promise<void> {
  const { config } = client.context;
  const chunked = actionHeader(job, "transfer-encoding")?.toLowerCase() === "chunked";
  const body = chunked ? { ...streamOf(job, 0, job.size), length: undefined } : await bodyOf(job);
  const sniff = !actionHeader(job, "content-type") && config.get(settings.contentType, job.action.href);
  const type = sniff ? sniffContentType(Buffer.isBuffer(body) ? body : readPart(job.file, 0, 512)) : OCTET_STREAM;
  stepTrace(client.context)(`sending "${job.oid}" (${job.size} bytes) as ${actionHeader(job, "content-type") ?? type}`);
  try {
    (await callStorage(client, job, { method: "PUT", headers: { "Content-Type": type }, body })).discard();
  } catch (error) {
    if (statusOf(error) === 422 && type !== OCTET_STREAM) config.warnOnce(CONTENT_TYPE_ADVICE);
    throw asLfsError(error);
  }
}

/** GET and PUT, which every server has. */
export function basicAdapter(client: ActionClient): Adapter {
  const downloader = new HttpDownloader(client);
  return {
    name: "basic",
    download: (job) => downloader.download(job),
    downloadRange: (job, start, into) => downloader.downloadRange(job, start, into),
    async upload(job) {
      await putObject(client, job);
      await verifyUpload(client, job);
    },
  };
}
