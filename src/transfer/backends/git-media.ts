import { LfsError } from "../../base/errors.js";
import { OCTET_STREAM } from "../../formats/content-type.js";
import type { LfsApi } from "../../remote/api.js";
import { expectSuccess } from "../../remote/http/failures.js";
import { headerOf, isSuccess } from "../../remote/http/message.js";
import type { Remote } from "../../remote/remote.js";
import { bodyOf } from "../adapters/actions.js";
import { type Adapter, type Backend, NO_ACTION, receive, startOver } from "../contract.js";
import { oneAtATime, refusedObject } from "./per-object.js";

const MEDIA = "application/vnd.git-media";

function gitMediaAdapter(api: LfsApi): Adapter {
  return {
    name: "git-media",
    async download(job) {
      await startOver(job);
      const response = await expectSuccess(
        await api.send(`objects/${job.oid}`, { method: "GET", headers: { Accept: MEDIA }, signal: job.signal }),
      );
      // The content follows a boundary line that the Content-Type announces.
      const boundary = /;\s*header="?([^\s";]+)/.exec(headerOf(response, "content-type") ?? "")?.[1];
      let inBoundary = boundary !== undefined;
      let skipped = 0;
      await response.read((chunk) => {
        if (!inBoundary) return receive(job, chunk);
        const end = chunk.indexOf("\n");
        skipped += end < 0 ? chunk.length : end;
        if (skipped > `--${boundary}\r`.length)
          throw new LfsError("protocol", "the download does not begin with its boundary line");
        inBoundary = end < 0;
        return inBoundary ? undefined : receive(job, chunk.subarray(end + 1));
      });
    },
    async upload(job) {
      const headers = { Accept: MEDIA, "Content-Type": OCTET_STREAM };
      (
        await expectSuccess(
          await api.send(`objects/${job.oid}`, { method: "PUT", headers, body: await bodyOf(job), signal: job.signal }),
        )
      ).discard();
    },
  };
}

/** The Git Media API, from before the project was called Git LFS. */
export function gitMediaBackend({ api, direction }: Remote): Backend {
  const backend = oneAtATime(gitMediaAdapter(api), async ({ oid }, signal) => {
    if (direction === "download") return { oid, action: NO_ACTION };
    const response = await api.send(`objects/${oid}`, { method: "OPTIONS", headers: { Accept: MEDIA }, signal });
    if (!isSuccess(response)) return refusedObject(oid, response);
    response.discard();
    if (response.status !== 200) return { oid, action: NO_ACTION };
    // In one version of the API 200 means "already here", and in the other only "go ahead".
    const known = await api.send(`objects/${oid}`, { method: "GET", headers: { Accept: `${MEDIA}+json` }, signal });
    known.discard();
    // A login page says 200 to everything.
    const isStored = isSuccess(known) && !headerOf(known, "content-type")?.startsWith("text/html");
    return { oid, action: isStored ? undefined : NO_ACTION };
  });
  return { ...backend, knowsRemote: direction === "upload" };
}
