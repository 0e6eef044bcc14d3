import { asLfsError, LfsError } from "../../base/errors.js";
import type { Part, PartsUpload, Step } from "../../formats/batch.js";
import { blocksOf } from "../../platform/files.js";
import { createHash } from "../../platform/hashes.js";
import { type Call, JSON_HEADERS } from "../../remote/api.js";
import type { Headers } from "../../remote/http/message.js";
import type { UploadJob } from "../contract.js";
import { stepTrace } from "../trace.js";
import { type ActionClient, bodyOf, callStorage, forEachPart } from "./actions.js";

// The `multipart` transfer as the Git LFS proposal defines it. The server keeps track, and lists the parts that it lacks.

const DIGESTS = { "SHA-256": "sha256", "SHA-512": "sha512" } as const;

/** The Digest header for a part, by the algorithm that the server likes best of those that we have. See RFC 3230. */
async function digestOf(job: UploadJob, { wantDigest = "" }: Part, start: number, end: number): Promise<Headers> {
  const [best] = Array.from(wantDigest.toUpperCase().matchAll(/\b(SHA-256|SHA-512)\s*(?:;\s*Q=([\d.]+)|(?=,|$))/g))
    .map(([, name, weight = 1]) => ({ name: name as keyof typeof DIGESTS, weight: Number(weight) }))
    .filter(({ weight }) => weight > 0)
    .sort((a, b) => b.weight - a.weight);
  if (!best) return {};
  const hash = createHash(DIGESTS[best.name]);
  for await (const block of blocksOf(job.file, start, end)) hash.update(block);
  return { Digest: `${best.name}=${hash.digest().toString("base64")}` };
}

async function take(client: ActionClient, job: UploadJob, step: Step, call: Call): Promise<void> {
  const authenticated = job.authenticated || step.authenticated;
  (await callStorage(client, { ...job, authenticated }, call, step)).discard();
}

function spanOf({ size }: UploadJob, part: Part): [start: number, end: number] {
  const end = part.size === undefined ? size : part.start + part.size;
  if (part.start <= end && end <= size) return [part.start, end];
  throw new LfsError("protocol", `the server asks for a part that lies outside the object's ${size} bytes`);
}

async function complete(client: ActionClient, job: UploadJob, { parts, verify, abort }: PartsUpload): Promise<void> {
  if (!verify) return;
  const body = JSON.stringify({ oid: job.oid, size: job.size, params: verify.params });
  try {
    await take(client, job, verify, { method: "POST", headers: JSON_HEADERS, body, slowReply: true });
  } catch (error) {
    const failure = asLfsError(error, "the server did not confirm the upload");
    if (failure.status !== 409) throw failure;
    // The next batch lists what is still lacking. If nothing was, what the server holds is no good.
    if (parts.length === 0 && abort) await take(client, job, abort, { method: abort.method });
    throw failure.reworded(failure.message, { retry: { atMost: 4 } });
  }
}

export async function uploadListedParts(client: ActionClient, job: UploadJob, upload: PartsUpload): Promise<void> {
  const parts = upload.parts.map((part) => ({ part, span: spanOf(job, part) }));
  const lacking = parts.reduce((sum, { span: [start, end] }) => sum + end - start, 0);
  job.startAt(Math.max(0, job.size - lacking));
  await forEachPart(job, parts, async ({ part, span }) => {
    stepTrace(client.context)(`sending bytes ${span.join(" to ")} of "${job.oid}"`);
    const headers = await digestOf(job, part, ...span);
    await take(client, job, part, { method: part.method, headers, body: await bodyOf(job, ...span) });
  });
  await complete(client, job, upload);
}
