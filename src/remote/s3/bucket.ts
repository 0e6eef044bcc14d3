import { cached } from "../../base/async.js";
import { LfsError } from "../../base/errors.js";
import { Config } from "../../config/config.js";
import { settings } from "../../config/settings.js";
import { encodeKey, encodeStrictly, parseS3Url } from "../../formats/s3-url.js";
import { textOf } from "../../formats/s3-xml.js";
import { expandConfigPath } from "../../git/config-file.js";
import type { Context } from "../../repository/context.js";
import type { Call } from "../api.js";
import { HttpClient } from "../http/client.js";
import { headerOf, isSuccess, type Response, readBody } from "../http/message.js";
import { bucketUrl, findService, isRegion, type Service } from "./address.js";
import { findCredentials } from "./credentials.js";
import { EXPIRED, S3Error, s3Failure } from "./failures.js";
import type { Credentials, Keys } from "./keys.js";
import { readProfile, userPath } from "./profile.js";
import { withoutRedirects } from "./sdk-requests.js";
import { signed } from "./signing.js";

export interface BucketCall extends Call {
  readonly query?: Readonly<Record<string, string>>;
  /** Statuses besides success that are returned instead of thrown. */
  readonly accept?: readonly number[];
}

export interface StoredObject {
  readonly size: number;
  /** By lower-case name, without `x-amz-meta-`. */
  readonly metadata: Readonly<Record<string, string>>;
}

/** What a request was signed with. */
interface SignedWith {
  readonly keys: Keys | undefined;
  readonly region: string;
  readonly time: number;
}

/** Enough to put right the region, the clock and the keys, one after another. */
const MAX_CORRECTIONS = 3;
const TOLERATED_SKEW_MS = 4 * 60_000;
const METADATA = "x-amz-meta-";

function withCaBundle(context: Context, bundle: string | undefined): Context {
  if (!bundle) return context;
  const { entries, shared } = context.config.snapshot();
  const env = { ...context.env, [settings.sslCaInfo.env as string]: userPath(context, bundle) };
  return {
    ...context,
    config: new Config({
      entries,
      shared: () => shared,
      expandPath: (key, path) => expandConfigPath(context.git, key, path),
      env,
      warn: context.warn,
    }),
  };
}

/** What lies under the prefix of an `s3://` URL. Keys are relative to that prefix. */
export class Bucket {
  readonly context: Context;
  readonly name: string;
  readonly prefix: string;
  readonly #http: HttpClient;
  readonly #credentials: Credentials | undefined;
  /** Why a HEAD gets each status. */
  readonly #reasons = new Map<number, Promise<S3Error | undefined>>();
  #service: Service;
  #clockOffsetMs = 0;
  /** A refusal that every further request would meet too. */
  #refusal: S3Error | undefined;

  /** Reads the AWS variables and files, and connects to nothing yet. */
  constructor(context: Context, url: string, remote?: string) {
    const location = parseS3Url(url);
    const profile = readProfile(context, location.profile);
    this.context = context;
    this.name = location.bucket;
    this.prefix = location.prefix;
    this.#service = findService(context.env, profile);
    const trusting = withCaBundle(context, context.env.AWS_CA_BUNDLE || profile.settings.ca_bundle);
    this.#http = new HttpClient(trusting, remote, { onlyScopedHeaders: true });
    this.#credentials = findCredentials({ context, profile, http: this.#http });
    context.trace(`s3: region ${this.#service.region}, credentials from ${this.#credentials?.source ?? "nowhere"}`);
  }

  /** Without a key, it is the bucket's own. */
  urlOf(key: string | undefined): string {
    const base = bucketUrl(this.#service, this.name);
    return key === undefined ? base : `${base}/${encodeKey(this.prefix + key)}`;
  }

  /** Undefined if there is no such object. A missing bucket is an error. */
  async head(key: string, signal?: AbortSignal): Promise<StoredObject | undefined> {
    try {
      return describe(await this.send(key, { method: "HEAD", signal }));
    } catch (error) {
      if (!(error instanceof S3Error) || error.reason || error.retry) throw error;
      const failure = (await this.#explain(error.status ?? 0, key, signal)) ?? error;
      if (failure.code === "object-missing") return undefined;
      // The GET was let in, perhaps after renewing the keys, so the HEAD may be too.
      throw failure === error ? error.reworded(error.message, { retry: { atMost: 1 } }) : failure;
    }
  }

  /** The whole of a small object, or undefined if there is none. */
  async get(key: string, signal?: AbortSignal): Promise<Buffer | undefined> {
    try {
      return await readBody(await this.send(key, { method: "GET", signal }));
    } catch (error) {
      if (error instanceof S3Error && error.code === "object-missing") return undefined;
      throw error;
    }
  }

  /** A call whose reply is XML, which may report a failure although its status does not. */
  async ask(key: string | undefined, call: BucketCall): Promise<string> {
    const response = await this.send(key, call);
    const xml = String(await readBody(response));
    if (/<Error[\s>]/.test(xml)) throw this.#failure(response, xml);
    return xml;
  }

  /** Makes a signed request, and throws an S3Error unless it succeeded. Retrying is left to the caller. */
  async send(key: string | undefined, { query = {}, accept = [], ...call }: BucketCall): Promise<Response> {
    const search = Object.entries(query).map(([name, value]) => (value ? `${name}=${encodeStrictly(value)}` : name));
    for (let corrections = 0; ; corrections++) {
      if (this.#refusal) throw this.#refusal;
      const keys = await this.#credentials?.current(call.signal);
      const signedWith = { keys, region: this.#service.region, time: Date.now() + this.#clockOffsetMs };
      const url = this.urlOf(key) + (search.length > 0 ? `?${search.join("&")}` : "");
      const response = await this.#http.send({ ...call, url }, (request, transmit) =>
        withoutRedirects(keys ? signed(request, keys, signedWith.region, signedWith.time) : request, transmit),
      );
      if (isSuccess(response) || accept.includes(response.status)) return response;
      const xml = await readBody(response, 1 << 20).then(String, () => "");
      call.signal?.throwIfAborted();
      if (corrections < MAX_CORRECTIONS && this.#correct(signedWith, response, xml)) continue;
      const failure = this.#failure(response, xml);
      if (failure.reason && (failure.code === "config" || (keys && failure.code === "login"))) this.#refusal = failure;
      throw failure;
    }
  }

  close(): Promise<void> {
    return this.#http.close();
  }

  #failure(response: Response, xml: string): S3Error {
    return s3Failure(response, xml, { bucket: this.name, source: this.#credentials?.source });
  }

  /** Learns from a refusal. Returns whether the request is then worth making again. */
  #correct({ keys, region, time }: SignedWith, response: Response, xml: string): boolean {
    const { trace } = this.context;
    if (response.status >= 404) return false;
    const actual = headerOf(response, "x-amz-bucket-region") ?? textOf(xml, "Region");
    if (actual && actual !== region && isRegion(actual)) {
      trace(`s3: the bucket ${this.name} is in ${actual}, not ${region}`);
      this.#service = { ...this.#service, region: actual };
      return true;
    }
    const serverTime = Date.parse(headerOf(response, "date") ?? "");
    if (keys && Math.abs(serverTime - time) > TOLERATED_SKEW_MS) {
      this.#clockOffsetMs = serverTime - Date.now();
      trace(`s3: signing by the server's clock, which is ${Math.round(this.#clockOffsetMs / 1000)} seconds ahead`);
      return true;
    }
    return Boolean(keys && EXPIRED.test(textOf(xml, "Code") ?? "") && this.#credentials?.expired(keys));
  }

  /** The reply to a HEAD has no body to give a reason in, so the first with each status is repeated as a GET. */
  #explain(status: number, key: string, signal: AbortSignal | undefined): Promise<S3Error | undefined> {
    return cached(this.#reasons, status, async () => {
      try {
        (await this.send(key, { method: "GET", headers: { Range: "bytes=0-0" }, accept: [416], signal })).discard();
      } catch (error) {
        if (error instanceof S3Error && error.status === status) return error;
        this.#reasons.delete(status);
        if (error instanceof S3Error && error.code === "object-missing") return error;
        throw error;
      }
      this.#reasons.delete(status);
      return undefined;
    });
  }
}

function describe(response: Response): StoredObject {
  response.discard();
  const size = Number(headerOf(response, "content-length"));
  if (!Number.isSafeInteger(size)) throw new LfsError("protocol", `the server gives no size for ${response.url}`);
  const names = Object.keys(response.headers).filter((name) => name.startsWith(METADATA));
  const pairs = names.map((name) => [name.slice(METADATA.length), headerOf(response, name)]);
  return { size, metadata: Object.fromEntries(pairs) };
}
