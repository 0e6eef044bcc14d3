import type { Chunks, Sink } from "../../base/descriptors.js";
import { LfsError } from "../../base/errors.js";

/** Names are written as `Content-Type` is. */
export type Headers = Readonly<Record<string, string | readonly string[]>>;

/** A body that can be produced again, for a redirect or a second attempt. */
export interface StreamedBody {
  /** Undefined sends it in chunks. */
  readonly length: number | undefined;
  open(): Chunks;
}

export interface Request {
  readonly method: "GET" | "HEAD" | "POST" | "PUT" | "PATCH" | "DELETE" | "OPTIONS";
  readonly url: string;
  readonly headers?: Headers | undefined;
  /** A string is an API's JSON; anything else is an upload. */
  readonly body?: string | Buffer | StreamedBody | undefined;
  /** Whether the body holds a secret, which no log may show. */
  readonly secretBody?: boolean;
  /** Whether the server may work for minutes before it replies. An upload always may. */
  readonly slowReply?: boolean;
  readonly signal?: AbortSignal | undefined;
}

export interface Response {
  readonly url: string;
  readonly status: number;
  /** By lower-case name. */
  readonly headers: Readonly<Record<string, string | string[] | undefined>>;
  /** Feeds the body to `sink`. Each response must be read or discarded, once. */
  read(sink: Sink): Promise<void>;
  discard(): void;
}

/** The most that is read of a reply that is held in memory, after it has been decompressed. */
export const REPLY_LIMIT = 32 << 20;
export const HEADERS_LIMIT = 1 << 20;

export function headerOf(response: Response, name: string): string | undefined {
  const value = response.headers[name];
  return Array.isArray(value) ? value[0] : value;
}

export function isSuccess({ status }: Response): boolean {
  return status >= 200 && status < 300;
}

export async function readBody(response: Response, limit: number = REPLY_LIMIT): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let length = 0;
  await response.read((chunk) => {
    length += chunk.length;
    if (length > limit)
      throw new LfsError(
        "limit",
        `the reply from ${displayUrl(response.url)} is longer than the limit of ${limit} bytes`,
      );
    chunks.push(Buffer.from(chunk));
    return undefined;
  });
  return Buffer.concat(chunks, length);
}

/** Headers that a server or a setting supplied, under their usual spelling. Refuses any that could forge another. */
export function foreignHeaders(pairs: Iterable<readonly [string, string]>): Record<string, string[]> {
  const headers = new Map<string, string[]>();
  for (const [name, value] of pairs) {
    if (!/^[\w!#$%&'*+.^`|~-]+$/.test(name) || /[^\t -~\x80-\xff]/.test(value)) {
      throw new LfsError(
        "protocol",
        `the header ${JSON.stringify(name)} holds a line break or another forbidden character`,
      );
    }
    const spelled = name.toLowerCase().replace(/(?<=^|-)[a-z]/g, (letter) => letter.toUpperCase());
    headers.set(spelled, [...(headers.get(spelled) ?? []), value]);
  }
  return Object.fromEntries(headers);
}

/** A URL without its login and its query, either of which may be a secret. */
export function displayUrl(url: string): string {
  return url.replace(/^(\w+:\/\/)[^/]*@/, "$1").replace(/\?.*/s, "");
}
