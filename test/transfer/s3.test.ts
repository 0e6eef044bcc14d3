import { randomBytes } from "node:crypto";
import { readFileSync } from "node:fs";
import { createServer } from "node:https";
import { describe, expect, it } from "vitest";
import { Bucket } from "../../src/remote/s3/bucket.js";
import { MIN_PART_SIZE } from "../../src/remote/s3/multipart.js";
import { openContext } from "../../src/repository/context.js";
import { s3Adapter } from "../../src/transfer/adapters/s3.js";
import { NO_ACTION } from "../../src/transfer/contract.js";
import { certificate, listen } from "../support/network.js";
import { refuse, S3Server } from "../support/s3-server.js";
import { oidOf, Sandbox } from "../support/sandbox.js";
import { failureOf, uploading } from "../support/transfers.js";

async function start(...sizes: number[]) {
  const t = await uploading(...sizes);
  const s3 = await S3Server.start();
  Object.assign(t.work.env, s3.env);
  t.configure({ "lfs.url": "s3://assets/game", "lfs.locksverify": undefined, "lfs.transfer.maxretrydelay": 0 });
  const keys = t.contents.map((content) => `game/lfs/${oidOf(content)}`);
  const arrived = () => keys.every((key, i) => s3.objects.get(key)?.equals(t.contents[i]));
  return { ...t, s3, keys, arrived };
}

function withoutKeys(env: Record<string, string | undefined>) {
  delete env.AWS_ACCESS_KEY_ID;
  delete env.AWS_SECRET_ACCESS_KEY;
}

describe("requests", () => {
  it("pushes with a HEAD and a PUT, fetches with one GET, and asks for no locks", async () => {
    const t = await start(10, 20);
    await t.push();
    expect(t.s3.takeOperations().sort().join()).toBe("GetObject,HeadObject,HeadObject,PutObject,PutObject");
    await t.push();
    expect(t.s3.takeOperations()).toEqual(["HeadObject", "HeadObject"]);
    await t.fetch({ refetch: true });
    expect(t.s3.takeOperations()).toEqual(["GetObject", "GetObject"]);
    expect(t.warnings).toEqual([]);
  });

  it("keeps its connection after a HEAD", async () => {
    const t = await start(...Array.from({ length: 20 }, (_, i) => 10 + i));
    t.configure({ "lfs.concurrenttransfers": 2 });
    await t.push();
    expect(t.arrived()).toBe(true);
    expect(t.s3.connections).toBeLessThan(8);
  });

  it("pushes to a store that follows its reply to a HEAD with an empty chunked body", async () => {
    const t = await start(10, 20, 30, 40);
    t.s3.intercept = ({ method }, { socket }) => {
      if (method === "HEAD") socket.write("HTTP/1.1 404 Not Found\r\nTransfer-Encoding: chunked\r\n\r\n0\r\n\r\n");
      return method === "HEAD";
    };
    await t.push();
    expect(t.arrived()).toBe(true);
  });

  it("sends only the extra headers that name the store's URL", async () => {
    const t = await start(10);
    t.configure({ "http.extraHeader": "X-Git-Token: secret", [`http.${t.s3.url}.extraHeader`]: "X-Team: art" });
    await t.push();
    const sent = t.s3.requests.map(({ headers }) => `${headers["x-git-token"]} ${headers["x-team"]}`);
    expect(new Set(sent)).toEqual(new Set(["undefined art"]));
  });

  it("signs a prefix with any character in it", async () => {
    const t = await start(10);
    const prefix = "a b+c/100%2F/é漢?#&=@(x)*'!~\\";
    t.configure({ "lfs.url": `s3://assets/${prefix}/` });
    await t.push();
    expect([...t.s3.objects.keys()]).toEqual([`${prefix}/lfs/${oidOf(t.contents[0])}`]);
  });

  it("replaces a copy of the wrong size, and pushes without the right to list", async () => {
    const t = await start(10, 20);
    t.s3.objects.set(t.keys[0], Buffer.from("cut"));
    t.s3.mayList = false;
    await t.push();
    expect(t.arrived()).toBe(true);
  });

  it("learns the region and the server's clock, and waits out SlowDown", async () => {
    const t = await start(10);
    Object.assign(t.s3, { region: "eu-north-1", clockOffsetMs: 3_600_000 });
    let refusals = 2;
    t.s3.intercept = ({ method }, response) => method === "PUT" && refusals-- > 0 && refuse(response, 503, "SlowDown");
    await t.push();
    expect(t.arrived()).toBe(true);
  });

  it("follows no redirect to another server", async () => {
    const t = await start(10);
    t.s3.intercept = (_, response) => refuse(response, 307, "TemporaryRedirect", { location: t.server.url });
    expect((await failureOf(t.push())).hint).toContain("AWS_ENDPOINT_URL");
    expect(t.server.requests).toEqual([]);
  });

  it("trusts the authority in AWS_CA_BUNDLE", async () => {
    const t = await start(10);
    const identity = { cert: readFileSync(certificate("server.pem")), key: readFileSync(certificate("server.key")) };
    const front = createServer(identity, (request, response) => t.s3.handle(request, response));
    t.work.env.AWS_ENDPOINT_URL = `https://${await listen(front)}`;
    expect((await failureOf(t.push())).message).toContain("TLS failed");
    t.work.env.AWS_CA_BUNDLE = certificate("authority.pem");
    await t.push();
    expect(t.arrived()).toBe(true);
  });
});

describe("refusals", () => {
  it("tells a missing bucket from a missing object", async () => {
    const t = await start(10);
    expect((await failureOf(t.fetch({ refetch: true }))).hint).toContain("git lfs push --all");
    t.s3.bucket = "other";
    for (const run of [t.push, () => t.fetch({ refetch: true })])
      expect((await failureOf(run())).failures[0].error).toMatchObject({ code: "config", reason: "NoSuchBucket" });
  });

  it("names a wrong secret without showing it or the token, and stops asking", async () => {
    const t = await start(...Array(30).fill(10));
    const variables = { AWS_SECRET_ACCESS_KEY: "mistyped", AWS_SESSION_TOKEN: "t0ken-value" };
    const loud = t.work.with({ ...variables, GIT_TRACE: "1", GIT_CURL_VERBOSE: "1" });
    const { code, stderr } = await loud.run(["git-lfs", "fetch", "--refetch"]);
    expect(code).not.toBe(0);
    expect(stderr).toMatch(/SignatureDoesNotMatch.*secret from the environment/s);
    expect(stderr).not.toMatch(/mistyped|t0ken-value|Signature=/);
    expect(t.s3.requests.length).toBeLessThanOrEqual(8);
  });

  it("reads a public bucket without credentials, and says why a push is refused", async () => {
    const t = await start(10);
    await t.push();
    withoutKeys(t.work.env);
    t.s3.isPublic = true;
    t.work.remove(".git/lfs");
    await t.fetch();
    expect(t.hasAll()).toBe(true);
    t.s3.objects.clear();
    expect((await failureOf(t.push())).hint).toContain("No AWS credentials were found");
  });
});

describe("credential_process", () => {
  async function withProcess(...replies: object[]) {
    const t = await start(10, 20);
    withoutKeys(t.work.env);
    for (const [i, reply] of replies.entries()) t.box.write(`home/keys-${i + 1}`, JSON.stringify(reply));
    t.box.write("home/.aws/config", '[default]\ncredential_process = echo >>runs; cat "keys-$(($(wc -l <runs)))"\n');
    return t;
  }
  const keys = { Version: 1, AccessKeyId: "AKIDTEST", SecretAccessKey: "s3cr3t/+#;key" };

  it("runs once, and once more when the server finds the keys expired", async () => {
    const t = await withProcess({ ...keys, SessionToken: "old" }, { ...keys, SessionToken: "new" });
    t.s3.intercept = ({ headers }, response) =>
      headers["x-amz-security-token"] !== "new" && refuse(response, 400, "ExpiredToken");
    await t.push();
    expect(t.arrived()).toBe(true);
    expect(t.box.text("home/runs")).toBe("\n\n");
  });

  it("does not show what a faulty one printed", async () => {
    const t = await withProcess({ ...keys, Version: 2 });
    const { message } = await failureOf(t.push());
    expect(message).toContain("printed no credentials");
    expect(message).not.toContain("s3cr3t");
  });
});

describe("uploads in parts", () => {
  const partsSent = (s3: S3Server) => s3.requests.flatMap(({ query }) => query.get("partNumber") ?? []).sort();

  it("resumes another process's upload, keeping only the parts that are right", async () => {
    const t = await start(2 * MIN_PART_SIZE + 5);
    t.s3.intercept = ({ operation }, response) =>
      operation === "CompleteMultipartUpload" && refuse(response, 403, "AccessDenied");
    await failureOf(t.push());
    const [{ parts }] = t.s3.uploads.values();
    parts.set(3, Buffer.from("wrong"));
    t.s3.intercept = () => false;
    t.s3.takeOperations();
    const reports = [];
    await t.push({ onProgress: (report) => reports.push(report) });
    expect(partsSent(t.s3)).toEqual(["3"]);
    expect(t.arrived()).toBe(true);
    expect(t.s3.uploads.size).toBe(0);
    expect(reports.at(-1)).toMatchObject({ bytes: 2 * MIN_PART_SIZE + 5 });

    t.s3.takeOperations();
    t.work.remove(".git/lfs");
    await t.fetch();
    expect(t.hasAll()).toBe(true);
    expect(t.s3.requests.filter(({ headers }) => headers.range)).toHaveLength(9);
  });

  it("takes an error in a 200 for a failure, and completes again without sending again", async () => {
    const t = await start(MIN_PART_SIZE + 1);
    t.s3.mayList = false;
    let failures = 1;
    t.s3.intercept = ({ operation }, response) =>
      operation === "CompleteMultipartUpload" && failures-- > 0 && refuse(response, 200, "InternalError");
    await t.push();
    expect(t.arrived()).toBe(true);
    expect(partsSent(t.s3)).toEqual(["1", "2"]);
  });

  it("stores any key with its type and metadata, and aborts what cannot be resumed", async () => {
    const [box, s3] = [new Sandbox(), await S3Server.start()];
    const bucket = new Bucket(await openContext(box.dir, { env: { ...box.env, ...s3.env } }), "s3://assets/site");
    const content = box.write("pack", randomBytes(MIN_PART_SIZE + 1));
    const metadata = { sha256: oidOf(content) };
    const adapter = s3Adapter(bucket, () => ({ key: "a&b.zip", contentType: "application/zip", metadata }));
    const job = {
      ...{ oid: oidOf(content), size: content.length, file: box.path("pack"), signal: new AbortController().signal },
      ...{ action: NO_ACTION, verify: undefined, authenticated: true, count: () => undefined, startAt() {} },
      spareConnections: { borrow: () => 0, giveBack() {} },
    };
    expect(await bucket.get("a&b.zip")).toBeUndefined();
    await adapter.upload(job);
    expect(await bucket.head("a&b.zip")).toEqual({ size: content.length, metadata });
    expect(s3.stored.get("site/a&b.zip")).toMatchObject({ "content-type": "application/zip" });
    s3.intercept = ({ method }, response) => method === "PUT" && refuse(response, 500, "InternalError");
    await expect(adapter.upload(job)).rejects.toThrow("InternalError");
    await adapter.close();
    await bucket.close();
    expect(s3.uploads.size).toBe(0);
  });
});

describe("the program", () => {
  async function pushed() {
    const s3 = await S3Server.start();
    const box = new Sandbox();
    Object.assign(box.env, s3.env);
    const work = await box.repository();
    work.write(".lfsconfig", "[lfs]\nurl = s3://assets/game\n");
    const content = work.asset("a.bin");
    await work.commit();
    await work.git("push", "--quiet", "origin", "HEAD");
    return { s3, box, work, content, key: `game/lfs/${oidOf(content)}` };
  }

  it("clones, shows the endpoint, passes the doctor and has no locks", async () => {
    const { s3, box, work, content } = await pushed();
    expect((await box.clone()).read("a.bin")).toEqual(content);
    expect(await work.lfs("env")).toContain("Endpoint=s3://assets/game");
    expect((await work.fails("lfs", "lock", "a.bin")).stderr).toContain("s3://assets/game has no locks");
    await work.lfs("doctor", "--remote", "origin");
    s3.secrets.clear();
    expect((await work.run(["git-lfs", "doctor", "--remote", "origin"])).stdout).toContain("InvalidAccessKeyId");
  });

  it("prunes only what the bucket has at the right size, without downloading it", async () => {
    const { s3, work, content, key } = await pushed();
    const prune = () => work.run(["git-lfs", "prune", "--force", "--verify-remote"]);
    s3.objects.set(key, content.subarray(1));
    await prune();
    expect(work.stores(content)).toBe(true);
    s3.objects.set(key, content);
    s3.takeOperations();
    await prune();
    expect(work.stores(content)).toBe(false);
    expect(s3.takeOperations()).toEqual(["HeadObject"]);
  });

  it("takes a profile from the user's settings, and never from .lfsconfig", async () => {
    const t = await start(10);
    t.box.write("home/.aws/config", "[profile admin]\ncredential_process = touch ran\n");
    t.configure({ "lfs.url": undefined });
    t.work.write(".lfsconfig", "[lfs]\nurl = s3://admin@assets/game\ngitprotocol = s3\n");
    await t.push();
    expect(t.warnings.join()).toMatch(/lfs\.gitprotocol.*cannot choose an AWS profile/s);
    expect(t.box.exists("home/ran")).toBe(false);
    t.configure({ "lfs.url": "s3://admin@assets/game" });
    await failureOf(t.push());
    expect(t.box.exists("home/ran")).toBe(true);
  });
});
