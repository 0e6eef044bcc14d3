import { type ErrorCode, errnoOf, LfsError, type Retry } from "../../base/errors.js";
import { asRecord, asString, tryParseJson } from "../../formats/json.js";
import { isOutOfAddressSpace, SMALL_ADDRESS_SPACE_FLAG } from "../../platform/address-space.js";
import { canReadSystemAuthorities } from "../../platform/authorities.js";
import { displayUrl, HEADERS_LIMIT, headerOf, isSuccess, type Response, readBody } from "./message.js";

const UNREACHABLE = /^(ECONNREFUSED|ENOTFOUND|EAI_AGAIN|EHOSTUNREACH|ENETUNREACH|EADDRNOTAVAIL|ETIMEDOUT)$/;
const UNTRUSTED = /CERT|SELF_SIGNED|UNABLE_TO_(GET|VERIFY)|^ERR_SSL_|^ERR_TLS_/;

/** For a host that cannot be reached. That is mostly a wrong address or no network, which waiting does not mend. */
export const UNREACHED: Retry = { atMost: 2 };

export function networkFailure(cause: Error, url: string): LfsError {
  if (cause instanceof LfsError) return cause;
  if (isOutOfAddressSpace(cause)) {
    const hint = `Raise \`ulimit -v\`, or add ${SMALL_ADDRESS_SPACE_FLAG} to NODE_OPTIONS.`;
    return new LfsError("limit", "the limit on address space leaves no room for the HTTP parser", { cause, hint });
  }
  const code = errnoOf(cause) ?? "";
  const message = `${displayUrl(url)}: ${cause.message.trim() || code}`;
  if (UNTRUSTED.test(code)) {
    const hint =
      "Name the server's certificate authority in http.sslCAInfo, or a client certificate in http.sslCert and http.sslKey. " +
      (canReadSystemAuthorities()
        ? "With http.sslBackend=schannel, http.sslCAInfo counts only if http.schannelUseSSLCAInfo is true."
        : "The system's own authorities are trusted only on Node 22.15 or newer.");
    return new LfsError("network", `TLS failed for ${message}`, { cause, hint });
  }
  if (UNREACHABLE.test(code)) {
    const hint = "Check the network, the proxy settings, and the endpoint that `git lfs env` shows.";
    return new LfsError("network", `cannot reach ${message}`, { cause, hint, retry: UNREACHED });
  }
  if (code === "UND_ERR_HEADERS_OVERFLOW")
    return new LfsError(
      "limit",
      `the headers from ${displayUrl(url)} are longer than the limit of ${HEADERS_LIMIT} bytes`,
    );
  if (code.endsWith("_TIMEOUT")) {
    const hint = "If the server is only slow, raise lfs.activitytimeout.";
    return new LfsError("network", `timed out waiting for ${displayUrl(url)}`, { cause, hint, retry: { atMost: 3 } });
  }
  return new LfsError("network", `the connection failed for ${message}`, { cause, retry: {} });
}

interface Meaning {
  readonly code: ErrorCode;
  /** Stands in for the server's message. Scripts match these words. */
  readonly title: string;
  readonly hint?: string;
  readonly retry?: Retry;
}

const QUOTA_HINT = "The account is over a storage or bandwidth quota, or the file is larger than the host allows.";
const MEANINGS: Readonly<Record<number, Meaning>> = {
  401: {
    code: "login",
    title: "Authorization error",
    hint: "The login was refused. Check your user name and your password or token.",
  },
  402: { code: "quota", title: "Payment required", hint: QUOTA_HINT },
  403: {
    code: "permission",
    title: "Authorization error",
    hint: "Check that your account has permission to do this in that repository.",
  },
  404: {
    code: "object-missing",
    title: "Repository or object not found",
    hint: "Check that it exists, and that your account can see it.",
  },
  407: {
    code: "login",
    title: "Proxy authentication required",
    hint: "Put a user name and a password into the proxy's URL.",
  },
  408: { code: "network", title: "Request timeout", retry: {} },
  410: { code: "object-missing", title: "Object removed" },
  413: { code: "quota", title: "Request too large", hint: QUOTA_HINT },
  422: { code: "protocol", title: "Unprocessable entity" },
  429: { code: "rate-limit", title: "Rate limit exceeded", hint: "Wait, or lower lfs.concurrenttransfers.", retry: {} },
  501: { code: "server", title: "Not Implemented" },
  507: { code: "quota", title: "Insufficient server storage", hint: QUOTA_HINT },
  509: { code: "quota", title: "Bandwidth limit exceeded", hint: QUOTA_HINT },
};

function meaningOf(status: number, message: string): Meaning {
  // GitHub refuses with 403 when a quota is spent.
  if (status === 403 && /quota|budget/i.test(message)) return MEANINGS[402] as Meaning;
  const general: Meaning =
    status >= 500
      ? { code: "server", title: "Fatal error: Server error", retry: {} }
      : { code: "protocol", title: "Client error" };
  return MEANINGS[status] ?? general;
}

/** The failure that a status stands for, in any protocol that borrows HTTP's. */
export function statusFailure(status: number, message: string, afterMs?: number): LfsError {
  const { code, hint, retry } = meaningOf(status, message);
  return new LfsError(code, message, { status, hint, retry: retry && { afterMs } });
}

/** A RateLimit header lists quotas, each with what remains (`r`) and the seconds until it is renewed (`t`). */
function secondsUntilQuota({ headers }: Response): string | undefined {
  const usedUp = String(headers.ratelimit ?? "")
    .split(",")
    .filter((quota) => !/;\s*r=0*[1-9]/.test(quota));
  const waits = usedUp.flatMap((quota) => /\bt=(\d+)/.exec(quota)?.[1] ?? []);
  return waits.sort((a, b) => Number(b) - Number(a))[0];
}

export function requestedWaitMs(response: Response): number | undefined {
  const wait = headerOf(response, "retry-after") ?? secondsUntilQuota(response);
  if (wait === undefined) return undefined;
  const serverNow = Date.parse(headerOf(response, "date") ?? "") || Date.now();
  const ms = /^\s*\d+(\.\d+)?\s*$/.test(wait) ? Number(wait) * 1000 : Date.parse(wait) - serverNow;
  return Number.isNaN(ms) ? undefined : Math.max(0, ms);
}

/** Reads a refusal: the server's own message where it sent one, with what its support will ask for. */
export async function responseFailure(response: Response): Promise<LfsError> {
  const { status, url } = response;
  const body = await readBody(response, 1 << 20).then(String, () => "");
  const fields = asRecord(tryParseJson(body)) ?? {};
  const said = asString(fields.message) ?? /<Message>([^<]*)</.exec(body)?.[1];
  const lines = [said?.slice(0, 2000) || `${meaningOf(status, "").title}: ${displayUrl(url)} (HTTP ${status})`];
  if (asString(fields.documentation_url)) lines.push(`Docs: ${fields.documentation_url}`);
  if (asString(fields.request_id)) lines.push(`Request ID: ${fields.request_id}`);
  return statusFailure(status, lines.join("\n"), requestedWaitMs(response));
}

export async function expectSuccess(response: Response): Promise<Response> {
  if (isSuccess(response)) return response;
  throw await responseFailure(response);
}
