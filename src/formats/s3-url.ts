import { LfsError } from "../base/errors.js";

export interface S3Location {
  readonly profile: string | undefined;
  readonly bucket: string;
  /** Empty, or ending in a slash. */
  readonly prefix: string;
}

const S3_URL = /^s3:\/\/(?:([^/]*)@)?([^/]*)(.*)$/is;
const BUCKET = /^[a-z0-9][\w.-]{0,254}$/i;
const FORM = "The form is s3://[profile@]bucket/prefix.";

export function isS3Url(url: string): boolean {
  return /^s3:\/\//i.test(url);
}

export function withoutProfile(url: string): string {
  return url.replace(/^(s3:\/\/)[^/]*@/i, "$1");
}

/** A URL's path cannot carry `.` or `..`, and the XML of a listing cannot carry control characters. */
function checkKey(key: string): string {
  if (!/(^|\/)\.\.?(\/|$)|[\p{Cc}\p{Cs}]/u.test(key)) return key;
  throw new LfsError("config", `${JSON.stringify(key)} cannot be used as a key in a bucket`, {
    hint: "A key is UTF-8 without control characters, and has no folder named . or ..",
  });
}

/** As in the AWS CLI, the prefix is taken as written: `%`, `?` and `#` are parts of it. */
export function parseS3Url(url: string): S3Location {
  const [, profile, bucket = "", path = ""] = S3_URL.exec(url) ?? [];
  if (profile?.includes(":")) {
    throw new LfsError("config", "an s3:// URL cannot hold a key and a secret", {
      hint: `${FORM} Put them in ~/.aws/credentials, or in AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY.`,
    });
  }
  if (!BUCKET.test(bucket)) {
    // What stands there may be the first half of a login whose secret has a slash in it.
    throw new LfsError("config", `${JSON.stringify(bucket.replace(/:.*/s, ":…"))} is not the name of a bucket`, {
      hint: `${FORM} The server is chosen by AWS_ENDPOINT_URL, or by endpoint_url in ~/.aws/config.`,
    });
  }
  const folder = checkKey(path.split("/").filter(Boolean).join("/"));
  return { profile: profile || undefined, bucket, prefix: folder && `${folder}/` };
}

/** Escapes all but RFC 3986's unreserved characters, so that what is sent is what is signed. */
export function encodeStrictly(text: string): string {
  return encodeURIComponent(text).replace(/[!'()*]/g, (mark) => `%${mark.charCodeAt(0).toString(16).toUpperCase()}`);
}

export function encodeKey(key: string): string {
  return checkKey(key).split("/").map(encodeStrictly).join("/");
}
