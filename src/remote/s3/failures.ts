import { type ErrorCode, type ErrorDetails, LfsError } from "../../base/errors.js";
import { textOf } from "../../formats/s3-xml.js";
import { requestedWaitMs, statusFailure } from "../http/failures.js";
import { displayUrl, type Response } from "../http/message.js";

/** A refusal by the store. */
export class S3Error extends LfsError {
  /** S3's own code, such as `NoSuchKey`. Empty if the reply had none. */
  readonly reason: string;

  constructor(reason: string, code: ErrorCode, message: string, details: ErrorDetails) {
    super(code, message, details);
    this.reason = reason;
  }
}

export const EXPIRED = /^(ExpiredToken|TokenRefreshRequired)$/;
const BAD_KEYS = /^(InvalidAccessKeyId|SignatureDoesNotMatch|InvalidToken|InvalidSecurity)$/;
const DAMAGED = /^(BadDigest|XAmzContentSHA256Mismatch|IncompleteBody|RequestTimeout)$/;
/** Another process has completed, aborted or written to the same upload. */
const CHANGED_BY_ANOTHER = /^(NoSuchUpload|InvalidPart|OperationAborted)$/;

export interface Requester {
  readonly bucket: string;
  /** Where the credentials came from, if there were any. */
  readonly source: string | undefined;
}

function meaningOf(reason: string, status: number, { source }: Requester): ErrorDetails & { code?: ErrorCode } {
  if (reason === "NoSuchBucket")
    return { code: "config", hint: "Create the bucket, or check its name in lfs.url and the endpoint." };
  if (EXPIRED.test(reason)) return { code: "login", hint: `The credentials from ${source} have expired. Renew them.` };
  if (BAD_KEYS.test(reason))
    return { code: "login", hint: `Check the access key and the secret from ${source}, and the endpoint.` };
  if (reason === "RequestTimeTooSkewed") return { code: "config", hint: "Set this computer's clock." };
  if (reason === "AuthorizationHeaderMalformed" || (status >= 300 && status < 400))
    return { code: "config", hint: "Set the bucket's region in AWS_REGION, or its server in AWS_ENDPOINT_URL." };
  if (reason === "SlowDown") return { code: "rate-limit", hint: "Wait, or lower lfs.concurrenttransfers.", retry: {} };
  if (DAMAGED.test(reason)) return { code: "network", retry: { atMost: 3 } };
  if (CHANGED_BY_ANOTHER.test(reason))
    return { code: "conflict", hint: "Run the command again.", retry: { atMost: 3 } };
  if (/Quota/.test(reason)) return { code: "quota", hint: "The bucket or its owner is over a quota." };
  if (status !== 401 && status !== 403) return {};
  if (source) {
    const needs =
      "s3:GetObject, s3:PutObject to push, and s3:ListBucket, without which a missing object is refused too";
    return { code: "permission", hint: `The credentials from ${source} need ${needs}.` };
  }
  const hint =
    "No AWS credentials were found, so the request was anonymous. Set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or AWS_PROFILE. For an EC2 instance's role, set AWS_EC2_METADATA_DISABLED=false.";
  return { code: "login", hint };
}

/** Only the code and the message are shown: the rest of a refusal may quote the request, with its session token. */
export function s3Failure(response: Response, xml: string, requester: Requester): S3Error {
  // A completion reports its failure after a 200 has been sent.
  const status = response.status < 300 ? 500 : response.status;
  const reason = textOf(xml, "Code")?.slice(0, 100) ?? "";
  const said = textOf(xml, "Message")?.slice(0, 500);
  const answer = `${reason || `HTTP ${response.status}`}${said ? `: ${said}` : ""}`;
  const message = `the bucket ${requester.bucket} at ${new URL(displayUrl(response.url)).origin} answered ${answer}`;
  const general = statusFailure(status, message);
  const { code = general.code, hint = general.hint, retry = general.retry } = meaningOf(reason, status, requester);
  const afterMs = requestedWaitMs(response);
  return new S3Error(reason, code, message, { status, hint, retry: retry && { ...retry, afterMs } });
}
