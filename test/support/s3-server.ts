import { createHash, createHmac, randomUUID } from "node:crypto";
import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { onTestFinished } from "vitest";
import type { Received } from "./lfs-server.js";

export interface S3Request extends Received {
  /** S3's name for it, such as `UploadPart`. */
  operation: string;
  bucket: string;
  key: string;
}

const digest = (algorithm: string, data: Buffer | string) => createHash(algorithm).update(data).digest();
const sha256 = (data: Buffer | string) => digest("sha256", data).toString("hex");
const etagOf = (data: Buffer) => `"${digest("md5", data).toString("hex")}"`;
const tag = (name: string, text: unknown) =>
  `<${name}>${String(text).replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll('"', "&quot;")}</${name}>`;
const uriEncode = (text: string) =>
  Buffer.from(text)
    .toString("latin1")
    .replace(/[^\w.~-]/g, (byte) => `%${Buffer.from(byte, "latin1").toString("hex").toUpperCase()}`);

export function refuse(response: ServerResponse, status: number, code: string, headers = {}, more = "") {
  response.writeHead(status, headers).end(`<Error>${tag("Code", code)}${tag("Message", "Refused.")}${more}</Error>`);
  return true;
}

function operationOf(method: string, query: URLSearchParams) {
  if (query.has("uploads")) return method === "GET" ? "ListMultipartUploads" : "CreateMultipartUpload";
  const names = query.has("uploadId")
    ? { GET: "ListParts", PUT: "UploadPart", POST: "CompleteMultipartUpload", DELETE: "AbortMultipartUpload" }
    : { GET: "GetObject", PUT: "PutObject", HEAD: "HeadObject" };
  return names[method];
}

/** One bucket on loopback. It checks signatures by the specification, and shares no code with the client. */
export class S3Server {
  url = "";
  bucket = "assets";
  region = "us-east-1";
  clockOffsetMs = 0;
  isPublic = false;
  /** Whether the caller has s3:ListBucket and s3:ListBucketMultipartUploads. */
  mayList = true;
  readonly secrets = new Map([["AKIDTEST", "s3cr3t/+#;key"]]);
  readonly objects = new Map<string, Buffer>();
  readonly stored = new Map<string, object>();
  readonly uploads = new Map<string, { key: string; headers: object; parts: Map<number, Buffer> }>();
  readonly requests: S3Request[] = [];
  connections = 0;
  /** Sees each request that is properly signed. Returning true means that it has dealt with it. */
  intercept: (request: S3Request, response: ServerResponse) => unknown = () => false;

  /** The server stops when the test ends. */
  static async start() {
    const s3 = new S3Server();
    const server = createServer((request, response) => s3.handle(request, response));
    server.on("connection", () => s3.connections++);
    await new Promise<void>((resolve) => server.listen(0, "127.0.0.1", resolve));
    s3.url = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
    onTestFinished(() => void server.close().closeAllConnections());
    return s3;
  }

  get env() {
    const [[id, secret]] = this.secrets;
    return { AWS_ENDPOINT_URL: this.url, AWS_ACCESS_KEY_ID: id, AWS_SECRET_ACCESS_KEY: secret };
  }

  /** The operations since the last call. */
  takeOperations() {
    return this.requests.splice(0).map(({ operation }) => operation);
  }

  async handle(incoming: IncomingMessage, response: ServerResponse) {
    try {
      const { method, headers } = incoming;
      const { pathname, searchParams: query } = new URL(incoming.url, this.url);
      const path = decodeURIComponent(pathname.replaceAll("+", " "));
      const [, bucket, ...key] = path.split("/");
      const body = Buffer.concat(await incoming.toArray());
      const operation = operationOf(method, query);
      const request = { method, path, query, headers, body, operation, bucket, key: key.join("/") };
      this.requests.push(request);
      response.setHeader("date", new Date(Date.now() + this.clockOffsetMs).toUTCString());
      if (this.#turnAway(request, response) || (await this.intercept(request, response)) === true) return;
      if (bucket !== this.bucket) refuse(response, 404, "NoSuchBucket");
      else if (query.has("uploads") || query.has("uploadId")) this.#multipart(request, response);
      else this.#object(request, response);
    } catch {
      response.destroy();
    }
  }

  #turnAway({ method, path, query, headers, body }: S3Request, response: ServerResponse) {
    const login = /^AWS4-HMAC-SHA256 Credential=([^/]+)\/(\S+), ?SignedHeaders=(\S+), ?Signature=(\w+)$/;
    const [, id, scope, names, signature] = login.exec(headers.authorization ?? "") ?? [];
    if (!id) return !(this.isPublic && /GET|HEAD/.test(method)) && refuse(response, 403, "AccessDenied");
    if (!this.secrets.has(id)) return refuse(response, 403, "InvalidAccessKeyId");
    if (scope.split("/")[1] !== this.region)
      return refuse(response, 400, "AuthorizationHeaderMalformed", {}, tag("Region", this.region));
    const [date, payload] = [String(headers["x-amz-date"]), headers["x-amz-content-sha256"]];
    const time = Date.parse(date.replace(/(....)(..)(..T..)(..)/, "$1-$2-$3:$4:"));
    if (!(Math.abs(time - Date.now() - this.clockOffsetMs) < 900_000))
      return refuse(response, 403, "RequestTimeTooSkewed");
    const signed = names.split(";");
    if (Object.keys(headers).some((name) => /^(host$|x-amz-)/.test(name) && !signed.includes(name)))
      return refuse(response, 403, "AccessDenied");
    const canonical = [
      method,
      path.split("/").map(uriEncode).join("/"),
      Array.from(query, (pair) => pair.map(uriEncode).join("="))
        .sort()
        .join("&"),
      signed.map((name) => `${name}:${String(headers[name]).replace(/ +/g, " ")}\n`).join(""),
      names,
      payload,
    ].join("\n");
    const expected = [...scope.split("/"), `AWS4-HMAC-SHA256\n${date}\n${scope}\n${sha256(canonical)}`].reduce<Buffer>(
      (key, step) => createHmac("sha256", key).update(step).digest(),
      Buffer.from(`AWS4${this.secrets.get(id)}`),
    );
    if (expected.toString("hex") !== signature)
      return refuse(response, 403, "SignatureDoesNotMatch", {}, tag("CanonicalRequest", canonical));
    if (payload !== sha256(body)) return refuse(response, 400, "XAmzContentSHA256Mismatch");
    if (method !== "PUT" || headers["x-amz-copy-source"]) return false;
    if (!headers["content-length"]) return refuse(response, 501, "NotImplemented");
    return headers["content-md5"] !== digest("md5", body).toString("base64") && refuse(response, 400, "BadDigest");
  }

  #store(key: string, content: Buffer, headers: object) {
    const kept = Object.entries(headers).filter(([name]) => /^(content-type|x-amz-meta-)/.test(name));
    this.objects.set(key, content);
    this.stored.set(key, Object.fromEntries(kept));
  }

  #object({ method, key, headers, body }: S3Request, response: ServerResponse) {
    if (method === "PUT") {
      const source = decodeURIComponent(String(headers["x-amz-copy-source"] ?? "")).slice(this.bucket.length + 2);
      this.#store(key, source ? this.objects.get(source) : body, headers);
      return response.writeHead(200, { etag: etagOf(body) }).end();
    }
    const content = this.objects.get(key);
    if (!content) return this.mayList ? refuse(response, 404, "NoSuchKey") : refuse(response, 403, "AccessDenied");
    const range = /^bytes=(\d+)-(\d+)$/.exec(headers.range ?? "");
    const start = Number(range?.[1] ?? 0);
    if (range && start >= content.length) return refuse(response, 416, "InvalidRange");
    const part = content.subarray(start, range ? Number(range[2]) + 1 : undefined);
    const partial = range && { "content-range": `bytes ${start}-${start + part.length - 1}/${content.length}` };
    response.writeHead(range ? 206 : 200, { "content-length": part.length, ...partial, ...this.stored.get(key) });
    return response.end(part);
  }

  #multipart({ operation, key, query, headers, body }: S3Request, response: ServerResponse) {
    const reply = (...xml: string[]) => response.end(`<${operation}Result>${xml.join("")}</${operation}Result>`);
    if (operation === "CreateMultipartUpload") {
      const id = `${randomUUID()}+/=`;
      this.uploads.set(id, { key, headers, parts: new Map() });
      return reply(tag("UploadId", id));
    }
    if (operation === "ListMultipartUploads") {
      if (!this.mayList) return refuse(response, 403, "AccessDenied");
      const found = [...this.uploads].filter(([, each]) => each.key.startsWith(query.get("prefix")));
      return reply(...found.map(([id, each]) => `<Upload>${tag("Key", each.key)}${tag("UploadId", id)}</Upload>`));
    }
    const upload = this.uploads.get(query.get("uploadId"));
    if (upload?.key !== key) return refuse(response, 404, "NoSuchUpload");
    if (operation === "UploadPart" && headers["x-amz-copy-source"]) {
      const source = this.objects.get(
        decodeURIComponent(String(headers["x-amz-copy-source"])).slice(this.bucket.length + 2),
      );
      if (!source) return refuse(response, 404, "NoSuchKey");
      const [first, last] = String(headers["x-amz-copy-source-range"]).match(/\d+/g).map(Number);
      const part = source.subarray(first, last + 1);
      upload.parts.set(Number(query.get("partNumber")), part);
      return reply(tag("ETag", etagOf(part)));
    }
    if (operation === "UploadPart") {
      upload.parts.set(Number(query.get("partNumber")), body);
      return response.writeHead(200, { etag: etagOf(body) }).end();
    }
    if (operation === "ListParts") {
      // One to a page, so that every listing has to follow the marker.
      const after = [...upload.parts.keys()].filter((number) => number > Number(query.get("part-number-marker")));
      if (after.length === 0) return reply(tag("IsTruncated", false));
      const number = Math.min(...after);
      const part = upload.parts.get(number);
      const listed = `<Part>${tag("PartNumber", number)}${tag("ETag", etagOf(part))}${tag("Size", part.length)}</Part>`;
      return reply(listed, tag("IsTruncated", after.length > 1), tag("NextPartNumberMarker", number));
    }
    if (operation === "CompleteMultipartUpload") {
      const listed = [...body.toString().matchAll(/<PartNumber>(\d+)<\/PartNumber><ETag>(.*?)<\/ETag>/g)];
      const parts = listed.map(([, number]) => upload.parts.get(Number(number)));
      if (parts.some((part, i) => !part || etagOf(part) !== listed[i][2])) return refuse(response, 400, "InvalidPart");
      if (parts.slice(0, -1).some((part) => part.length < 5 << 20)) return refuse(response, 400, "EntityTooSmall");
      this.#store(key, Buffer.concat(parts), upload.headers);
    }
    this.uploads.delete(query.get("uploadId"));
    return reply();
  }
}
