import { createHash } from "node:crypto";
import { describe, expect, it } from "vitest";
import { sendJson } from "../support/lfs-server.js";
import { editActions, failureOf, type Transfers, uploading } from "../support/transfers.js";

// Both protocols also run through the tests that all transports share, in adapters.test.ts.

function answerWith(t: Transfers, transfer: string, fields: object) {
  t.server.editBatch = (reply) => {
    reply.transfer = transfer;
    reply.objects = reply.objects.map(({ oid, size }) => ({ oid, size, ...fields }));
  };
}

describe("an answer without an upload link", () => {
  const link = { href: "/nowhere" };

  it.each([
    ["basic", { actions: { parts: [link] } }],
    ["basic", { actions: { upload: "/nowhere" } }],
    ["basic", { actions: [link] }],
    ["basic", { error: "no room" }],
    ["multipart", { actions: { parts: [link], commit: link } }],
    ["multipart", { actions: { parts: [{ ...link, pos: "0" }], verify: link } }],
    ["multipart", { actions: { parts: [{ ...link, method: "GET" }] } }],
    ["multipart", { actions: { parts: [], abort: link } }],
  ])("is a failure for %s with %j", async (transfer, fields) => {
    const t = await uploading(10);
    answerWith(t, transfer, fields);
    expect((await failureOf(t.push())).message).toMatch(/^0\.bin .*not understood/);
  });

  it.each([{ actions: [] }, { actions: { upload: null, download: link } }, { _links: { self: link }, error: null }])(
    "means that the object is stored with %j",
    async (fields) => {
      const t = await uploading(10);
      answerWith(t, "basic", fields);
      await t.push();
      expect(t.server.requests).toHaveLength(1);
    },
  );

  it("is a failure when the per-object API's 200 is a login page", async () => {
    const t = await uploading(10);
    t.configure({ "lfs.batch": false });
    t.server.intercept = (_, response) => !!response.end("<html>Sign in</html>");
    expect((await failureOf(t.push())).message).toContain("it is not JSON");
  });
});

describe("the proposal's multipart", () => {
  it("sends each part by its own method, headers and digest, and hands the params back", async () => {
    const t = await uploading(30);
    const parts = [
      { href: "/one", size: 10, method: "POST", want_digest: "sha-256;q=0.5, md5, sha-512", header: { Key: "k" } },
      { href: "/two", pos: 20, want_digest: "sha-256;q=0" },
    ];
    answerWith(t, "multipart", { actions: { parts, verify: { href: "/done", params: { ids: [1] } } } });
    t.server.intercept = ({ path }, response) => !path.endsWith("batch") && sendJson(response, 201, {});
    await t.push();
    const [[one], [two], [content]] = [t.server.received("POST", "one"), t.server.received("PUT"), t.contents];
    expect([one.body, two.body]).toEqual([content.subarray(0, 10), content.subarray(20)]);
    const digest = `SHA-512=${createHash("sha512").update(one.body).digest("base64")}`;
    expect([one.headers.key, one.headers.digest, two.headers.digest]).toEqual(["k", digest, undefined]);
    expect(JSON.parse(String(t.server.requests.at(-1).body))).toMatchObject({ size: 30, params: { ids: [1] } });
  });

  it("refuses a part that reaches past the object", async () => {
    const t = await uploading(10);
    answerWith(t, "multipart", { actions: { parts: [{ href: "/one", pos: 5, size: 6 }] } });
    expect((await failureOf(t.push())).message).toContain("outside the object's 10 bytes");
  });

  it("aborts and starts again when verify answers 409 although no part is lacking", async () => {
    const t = await uploading(10);
    const actions = { parts: [], verify: { href: "/done" }, abort: { href: "/abort", method: "DELETE" } };
    answerWith(t, "multipart", { actions });
    t.server.intercept = ({ path }, response) => {
      if (path === "/abort") actions.parts.push({ href: "/one" });
      return !path.endsWith("batch") && sendJson(response, actions.parts.length > 0 ? 200 : 409, {});
    };
    await t.push();
    const steps = t.server.requests.map(({ method, path }) => `${method} ${path}`).filter((s) => !/batch/.test(s));
    expect(steps).toEqual(["POST /done", "DELETE /abort", "PUT /one", "POST /done"]);
  });
});

it("goes on with Hugging Face's first links when a part fails, for as long as it advances", async () => {
  const t = await uploading(400_000);
  t.configure({ "lfs.concurrenttransfers": 1, "lfs.transfer.maxretries": 1, "lfs.transfer.maxretrydelay": 0 });
  let [batches, puts] = [0, 0];
  const offer = (action) => {
    batches++;
    const links = [1, 2, 3, 4].map((part) => [part, `/upload${batches}/${part}`]);
    Object.assign(action, { href: "/done", header: { chunk_size: 100_000, ...Object.fromEntries(links) } });
  };
  editActions(t.server, offer, "multipart");
  t.server.intercept = ({ method, path }, response) =>
    !path.endsWith("batch") && sendJson(response, method === "PUT" && ++puts % 2 === 0 ? 500 : 200, {}, { etag: path });
  await t.push();
  const { parts } = JSON.parse(String(t.server.requests.at(-1).body));
  expect([puts, parts.map(({ etag }) => etag)]).toEqual([7, [1, 2, 3, 4].map((part) => `/upload1/${part}`)]);
});
