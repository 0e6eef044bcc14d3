import aws4 from "aws4";
import { createHash } from "../../platform/hashes.js";
import type { Request } from "../http/message.js";
import type { Keys } from "./keys.js";

/** A proxy may change any other header, and S3 asks for no other to be signed. */
const SIGNED = /^(Content-Type|Content-Md5|X-Amz-.*)$/i;

/** Adds Signature Version 4. A request that carries a file brings its own `X-Amz-Content-Sha256`. */
export function signed(request: Request, keys: Keys, region: string, now: number): Request {
  const { method, body } = request;
  const { host, pathname, search } = new URL(request.url);
  const covered = Object.entries(request.headers ?? {}).filter(([name]) => SIGNED.test(name));
  const headers = {
    "X-Amz-Content-Sha256": createHash("sha256")
      .update(typeof body === "string" ? body : "")
      .digest("hex"),
    ...Object.fromEntries(covered.map(([name, value]) => [name, String(value)])),
    "X-Amz-Date": new Date(now).toISOString().replace(/[:-]|\.\d+/g, ""),
  };
  const result = aws4.sign({ service: "s3", region, method, host, path: pathname + search, headers }, keys);
  const { Host: _, ...added } = result.headers as Record<string, string>;
  return { ...request, headers: { ...request.headers, ...added } };
}
