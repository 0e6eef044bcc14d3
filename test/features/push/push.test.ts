import { describe, expect, it } from "vitest";
import { sendJson } from "../../support/lfs-server.js";
import { oidOf, Sandbox, served } from "../../support/sandbox.js";

async function committed() {
  const scene = await served();
  const content = scene.work.asset("a.bin");
  await scene.work.commit();
  return { ...scene, content };
}

/** Expects the push to fail and to leave the remote without branches. Gives what it said. */
async function rejected({ box, work }) {
  const { stderr } = await work.fails("push", "origin", "main");
  expect(await box.at("origin.git").git("for-each-ref")).toBe("");
  return stderr;
}

describe("which objects a push sends", () => {
  it("finds those of several refs in one walk, as GIT_TRACE shows", async () => {
    const { work, server } = await committed();
    await work.git("switch", "-qc", "side");
    work.asset("a.bin");
    await work.commit();
    const { stderr } = await work.with({ GIT_TRACE: "1" }).run(["git", "push", "origin", "main", "side"]);
    expect(stderr.match(/exec: git rev-list/g)).toHaveLength(1);
    expect(stderr).toContain(`POST ${server.url}/objects/batch`);
    expect(server.objects.size).toBe(2);
  });

  it("leaves out what the remote's branches have, except with --all", async () => {
    const { work, server, content } = await committed();
    await work.git("push", "origin", "main");
    server.objects.clear();
    await work.lfs("push", "origin", "main");
    expect(server.has(content)).toBe(false);
    await work.lfs("push", "--all", "origin");
    expect(server.has(content)).toBe(true);
  });

  it("takes ids and refs from standard input, and asks no server in a dry run", async () => {
    const { work, server, content } = await committed();
    const listed = await work.succeeds(["git", "lfs", "push", "--dry-run", "--stdin", "origin"], "main\n");
    expect(listed).toBe(`push ${oidOf(content)} => a.bin`);
    expect(server.requests).toEqual([]);
    await work.succeeds(["git", "lfs", "push", "--object-id", "--stdin", "origin"], `${oidOf(content)}\n`);
    expect(server.has(content)).toBe(true);
  });

  it.each([
    ["deleted", ["-d", "refs/heads/old"]],
    ["rewound", ["refs/heads/old", "old~"]],
  ])("sends again those of a branch that the remote has %s", async (_, change) => {
    const { box, work, server, content } = await committed();
    await work.git("push", "origin", "main:old");
    await box.at("origin.git").git("update-ref", ...change);
    server.objects.clear();
    await work.git("push", "origin", "main");
    expect(server.has(content)).toBe(true);
  });

  it("sends nothing to delete a branch", async () => {
    const { work, server } = await committed();
    await work.git("push", "origin", "main:old");
    server.requests.length = 0;
    await work.git("push", "origin", ":old");
    expect(server.requests).toEqual([]);
  });

  it("sends those of a commit that git replace hides", async () => {
    const { work, server, content } = await committed();
    await work.git("replace", "HEAD", "HEAD~");
    await work.git("push", "origin", "main");
    expect(server.has(content)).toBe(true);
  });

  it("does not take what was fetched for what a separate push URL has", async () => {
    const box = new Sandbox();
    const work = await box.repository();
    await box.git("clone", "--quiet", "--bare", "work", "fork.git");
    const content = work.asset("a.bin");
    await work.commit();
    await work.git("push", "origin", "main");
    await work.git("config", "remote.origin.pushurl", box.path("fork.git"));
    await work.git("push", "origin", "main");
    expect(box.at("fork.git").stores(content)).toBe(true);
  });

  it("gives them to each URL of a remote", async () => {
    const box = new Sandbox();
    const work = await box.repository();
    await box.git("init", "--quiet", "--bare", "mirror.git");
    await work.git("remote", "set-url", "--add", "origin", "../mirror.git");
    const content = work.asset("a.bin");
    await work.commit();
    await work.git("push", "origin", "main");
    expect(["origin.git", "mirror.git"].map((name) => box.at(name).stores(content))).toEqual([true, true]);
  });
});

describe("a push with an object that is not here", () => {
  it("is rejected, unless lfs.allowincompletepush is set", async () => {
    const scene = await committed();
    scene.work.remove(scene.work.objectPath(scene.content));
    expect(await rejected(scene)).toContain("(missing) a.bin");
    await scene.work.git("-c", "lfs.allowincompletepush=true", "push", "origin", "main");
  });

  it("succeeds if the server has it", async () => {
    const { work, server, content } = await committed();
    work.remove(work.objectPath(content));
    server.objects.set(oidOf(content), content);
    expect((await work.run(["git", "push", "origin", "main"])).code).toBe(0);
  });

  it("does not upload a corrupt one", async () => {
    const scene = await committed();
    scene.work.remove(scene.work.objectPath(scene.content));
    scene.work.asset(scene.work.objectPath(scene.content));
    scene.work.asset("a.bin");
    expect(await rejected(scene)).toContain("(corrupt) a.bin");
    expect(scene.server.received("PUT")).toEqual([]);
  });
});

describe("a push and the server", () => {
  it("fails if the verify action does", async () => {
    const scene = await committed();
    const { server } = scene;
    server.editBatch = ({ objects: [{ actions }] }) =>
      actions && Object.assign(actions, { verify: { href: `${server.url}/object/verify` } });
    server.intercept = ({ method }, response) => method === "PUT" && sendJson(response, 200, {});
    expect(await rejected(scene)).toContain("a.bin");
    expect(JSON.parse(server.received("POST", "object/verify")[0].body.toString()).oid).toBe(oidOf(scene.content));
  });

  it("fails if the batch reply leaves an object out", async () => {
    const scene = await committed();
    scene.server.editBatch = (reply) => reply.objects.pop();
    expect(await rejected(scene)).toMatch(/a\.bin.*leaves this object out/);
  });

  it("stops at someone else's lock before it uploads", async () => {
    const scene = await committed();
    scene.server.addLock("a.bin", "other");
    await scene.work.git("config", "lfs.locksverify", "true");
    expect(await rejected(scene)).toContain("* a.bin - other");
    expect(scene.server.objects.size).toBe(0);
  });

  it("logs in through a credential helper, and names the file if that is refused", async () => {
    const scene = await committed();
    const { work, server, content } = scene;
    await work.git("config", "credential.helper", "!f() { echo username=me; echo password=right; }; f");
    server.login = "me:other";
    expect(await rejected(scene)).toMatch(/a\.bin.*(credentials|authoriz|authentic)/i);
    server.login = "me:right";
    await work.git("push", "origin", "main");
    expect(server.has(content)).toBe(true);
  });

  it("tries again after a server error and after a rate limit", async () => {
    const { work, server, content } = await committed();
    const answers = [
      [503, {}],
      [429, { "retry-after": "0" }],
    ] as const;
    server.intercept = ({ method }, response) => {
      const answer = method === "PUT" && answers[server.received("PUT").length - 1];
      return answer && sendJson(response, answer[0], {}, answer[1]);
    };
    await work.git("push", "origin", "main");
    expect([server.received("PUT").length, server.has(content)]).toEqual([3, true]);
  });

  it("gives up when Retry-After is beyond lfs.transfer.maxretrytime", async () => {
    const scene = await committed();
    scene.server.intercept = ({ method }, response) =>
      method === "PUT" && sendJson(response, 429, {}, { "retry-after": "86400" });
    expect(await rejected(scene)).toContain("a.bin");
    expect(scene.server.received("PUT")).toHaveLength(1);
  });

  it("names the file when the server drops every connection", async () => {
    const scene = await committed();
    scene.server.intercept = (_, response) => Boolean(response.destroy());
    expect(await rejected(scene)).toContain("a.bin");
  });
});
