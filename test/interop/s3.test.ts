import { createServer, request as forward } from "node:http";
import type { AddressInfo } from "node:net";
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from "vitest";
import { oidOf, Sandbox } from "../support/sandbox.js";
import { skippedWithoutMicromamba } from "./support/conda.js";
import { type Minio, startMinio } from "./support/minio.js";

const MULTIPART_SIZE = (33 << 20) + 123;

let minio: Minio;
let buckets = 0;

/** A repository whose LFS endpoint is a new bucket. */
async function withBucket(prefix = "team/game") {
  const bucket = `bucket-${++buckets}`;
  await minio.createBucket(bucket);
  const box = new Sandbox();
  Object.assign(box.env, minio.env);
  await box.git("config", "--global", "lfs.url", `s3://${bucket}/${prefix}`);
  const pathOf = (content: Buffer) => `${bucket}/${prefix}/lfs/${oidOf(content)}`;
  const held = async (content: Buffer) => {
    const reply = await minio.request("GET", pathOf(content));
    return reply.ok && oidOf(Buffer.from(await reply.arrayBuffer())) === oidOf(content);
  };
  return { box, work: await box.repository(), pathOf, held };
}

/** Passes requests to MinIO unchanged. It notes the parts that MinIO accepts, and refuses those above `lastPart`. */
async function watch(box: Sandbox) {
  const wire = { puts: 0, bytes: 0, parts: [] as number[], lastPart: Number.POSITIVE_INFINITY };
  let noteAccepted = () => {};
  const accepted = new Promise<void>((resolve) => {
    noteAccepted = resolve;
  });
  const relay = createServer((request, response) => {
    const { method, url: path, headers } = request;
    const part = Number(/partNumber=(\d+)/.exec(path)?.[1] ?? 0);
    if (method === "PUT") wire.puts++;
    wire.bytes += Number(headers["content-length"] ?? 0);
    // Waits, so that the client has something to resume.
    if (part > wire.lastPart)
      return request.resume().on("end", () => accepted.then(() => response.writeHead(503).end()));
    const upstream = forward({ host: "127.0.0.1", port: minio.port, method, path, headers, agent: false }, (reply) => {
      if (part && reply.statusCode === 200) {
        wire.parts.push(part);
        noteAccepted();
      }
      response.writeHead(reply.statusCode, reply.headers);
      reply.pipe(response);
    });
    upstream.on("error", () => response.destroy());
    request.on("error", () => upstream.destroy()).pipe(upstream);
  });
  await new Promise<void>((resolve) => relay.listen(0, "127.0.0.1", resolve));
  onTestFinished(() => void relay.close());
  box.env.AWS_ENDPOINT_URL = `http://127.0.0.1:${(relay.address() as AddressInfo).port}`;
  return wire;
}

describe.skipIf(skippedWithoutMicromamba("MinIO"))("with MinIO", () => {
  beforeAll(async () => {
    minio = await startMinio();
  });
  afterAll(() => minio?.stop());

  it.each(["team/game", "a b+c/größe=(1)"])("pushes and clones small objects under %s", async (prefix) => {
    const { box, work, held } = await withBucket(prefix);
    const assets = Array.from({ length: 12 }, (_, i) => work.asset(`${i}.bin`, 1 + i * 9000));
    await work.commit();

    await work.git("push", "origin", "main");
    const copy = await box.clone();

    for (const [i, content] of assets.entries()) {
      expect(await held(content)).toBe(true);
      expect(copy.oid(`${i}.bin`)).toBe(oidOf(content));
    }
  });

  it("sends only what the bucket lacks", async () => {
    const { box, work, pathOf, held } = await withBucket();
    const wire = await watch(box);
    const [present, absent] = [work.asset("a.bin"), work.asset("b.bin")];
    await work.commit();
    await minio.request("PUT", pathOf(present), present);

    await work.git("push", "origin", "main");

    expect([wire.puts, await held(absent)]).toEqual([1, true]);
  });

  it("pushes a large object in parts, and clones it", async () => {
    const { box, work, pathOf, held } = await withBucket();
    const content = work.asset("a.bin", MULTIPART_SIZE);
    await work.commit();

    await work.git("push", "origin", "main");

    expect((await minio.request("HEAD", pathOf(content))).headers.get("ETag")).toMatch(/-3"$/);
    expect(await held(content)).toBe(true);
    expect((await box.clone()).oid("a.bin")).toBe(oidOf(content));
  });

  it("copies what has not changed inside the bucket, but not from a damaged object", async () => {
    const { box, work, pathOf, held } = await withBucket("a b+c/größe");
    const wire = await watch(box);
    await work.lfs("track", "--delta", "*.bin");
    let content = work.asset("a.bin", 16 << 20);
    const push = async () => {
      await work.commit();
      wire.bytes = 0;
      await work.git("push", "origin", "main");
      expect(await held(content)).toBe(true);
      return Math.floor(wire.bytes / 2 ** 20);
    };
    const insertAt = (at: number) => {
      content = Buffer.concat([content.subarray(0, at), Buffer.from("new"), content.subarray(at)]);
      work.write("a.bin", content);
      return push();
    };
    expect([await push(), await insertAt(5_500_000)]).toEqual([16, 5]);

    await minio.request("PUT", pathOf(content), Buffer.from(content).fill("damage", 100, 200));
    expect(await insertAt(5_500_000)).toBe(10);
  });

  it("resumes a multipart upload without sending a part twice", async () => {
    const { box, work, held } = await withBucket();
    const wire = await watch(box);
    const content = work.asset("a.bin", MULTIPART_SIZE);
    await work.commit();
    wire.lastPart = 1;
    await work.fails("-c", "lfs.transfer.maxretries=1", "push", "origin", "main");
    expect([wire.parts.splice(0), await held(content)]).toEqual([[1], false]);

    wire.lastPart = Number.POSITIVE_INFINITY;
    await work.git("push", "origin", "main");

    expect(wire.parts).toContain(2);
    expect(wire.parts).not.toContain(1);
    expect(await held(content)).toBe(true);
  });

  it("prunes only what the bucket confirms", async () => {
    const { work, pathOf } = await withBucket();
    const [kept, lost] = [work.asset("a.bin"), work.asset("b.bin")];
    await work.commit();
    await work.git("push", "origin", "main");
    await minio.request("DELETE", pathOf(lost));

    expect((await work.fails("lfs", "prune", "--force", "--verify-remote")).stderr).toContain(oidOf(lost));
    await work.lfs("prune", "--force", "--verify-remote", "--when-unverified=continue");

    expect([work.stores(kept), work.stores(lost)]).toEqual([false, true]);
  });

  it("names an object that the bucket has lost or damaged, and keeps neither", async () => {
    const { box, work, pathOf } = await withBucket();
    const [lost, damaged] = [work.asset("lost.bin"), work.asset("damaged.bin")];
    await work.commit();
    await work.git("push", "origin", "main");
    await minio.request("DELETE", pathOf(lost));
    await minio.request("PUT", pathOf(damaged), Buffer.alloc(damaged.length));
    const copy = await box.clone("copy", { lazy: true });

    const { stderr } = await copy.fails("lfs", "pull");

    expect(stderr).toMatch(/lost\.bin.*NoSuchKey/);
    expect(stderr).toMatch(/damaged\.bin.*expected OID/);
    expect([copy.stores(lost), copy.stores(damaged)]).toEqual([false, false]);
  });

  it.each([
    ["secret", { AWS_SECRET_ACCESS_KEY: "mistyped-secret" }],
    ["key", { AWS_ACCESS_KEY_ID: "nobody" }],
  ])("neither pushes, pulls nor prunes with a wrong %s", async (_, wrong) => {
    const { box, work, held } = await withBucket();
    const content = work.asset("a.bin");
    await work.commit();

    const push = await work.with(wrong).fails("push", "origin", "main");
    expect(await held(content)).toBe(false);
    expect(await box.at("origin.git").git("for-each-ref")).toBe("");

    await work.git("push", "origin", "main");
    const pull = await (await box.clone("copy", { lazy: true })).with(wrong).fails("lfs", "pull");
    const prune = await work.with(wrong).fails("lfs", "prune", "--force", "--verify-remote");

    expect(work.stores(content)).toBe(true);
    for (const { output } of [push, pull, prune]) {
      expect(output).toMatch(/(SignatureDoesNotMatch|InvalidAccessKeyId).*Check the access key/s);
      expect(output).not.toMatch(/mistyped-secret|not-a-real-secret|<Error>/);
    }
  });

  it("learns the right region from a refusal", async () => {
    const { work, held } = await withBucket();
    const content = work.asset("a.bin");
    await work.commit();

    await work.with({ AWS_REGION: "us-east-2" }).git("push", "origin", "main");

    expect(await held(content)).toBe(true);
  });

  it("does not take a missing bucket for an empty one", async () => {
    const { work } = await withBucket();
    work.asset("a.bin");
    await work.commit();

    const { stderr } = await work.fails("-c", "lfs.url=s3://mistyped/game", "push", "origin", "main");

    expect(stderr).toMatch(/NoSuchBucket|bucket.* not exist/);
  });

  it("pushes with a role that the store's own STS grants", async () => {
    const { box, work, held } = await withBucket();
    const content = work.asset("a.bin");
    await work.commit();
    const { AWS_ACCESS_KEY_ID: id, AWS_SECRET_ACCESS_KEY: secret } = minio.env;
    box.write("home/.aws/credentials", `[base]\naws_access_key_id = ${id}\naws_secret_access_key = ${secret}\n`);
    box.write("home/.aws/config", "[default]\nrole_arn = arn:aws:iam::123456789012:role/lfs\nsource_profile = base\n");
    const withoutKeys = work.with({ AWS_ACCESS_KEY_ID: undefined, AWS_SECRET_ACCESS_KEY: undefined });

    await withoutKeys.git("push", "origin", "main");

    expect(await held(content)).toBe(true);
  });
});
