import { describe, expect, it } from "vitest";
import { type LfsServer, sendJson } from "../support/lfs-server.js";
import { type Folder, oidOf, pointerOf, Sandbox, served } from "../support/sandbox.js";

// Each test makes the calls that a tool makes, in its order, and reads the output as that tool does.

/**
 * A pushed repository with `art/model.bin`, on a host that wants a login, and an account that has never run
 * `git lfs install`. The server speaks only LFS, so `fetch` brings the commits from a folder.
 */
async function buildMachine(login: string) {
  const { box, server, work } = await served();
  const model = work.asset("art/model.bin");
  await work.commit();
  await work.git("push", "origin", "main");
  server.login = login;
  server.requests.length = 0;

  const machine = new Sandbox({ installed: false });
  await machine.git("init", "--quiet", "job");
  const job = machine.at("job");
  await job.git("remote", "add", "origin", `${server.url}/team/game`);
  const fetch = (...args: string[]) => job.git("fetch", "--depth=1", `file://${box.path("origin.git")}`, ...args);
  return { server, machine, job, fetch, model, commit: await work.git("rev-parse", "HEAD") };
}

/** The lines of a GIT_LFS_PROGRESS file that report a whole file, as `activity path`. Any malformed line fails. */
function completed(folder: Folder, log: string) {
  const lines = folder.text(log).split("\n");
  expect(lines.pop()).toBe("");
  for (const line of lines) expect(line).toMatch(/^[a-z]+ [1-9]\d*\/[1-9]\d* [1-9]\d*\/[1-9]\d* \S+$/);
  return lines.flatMap((line) => {
    const [activity, , bytes, path] = line.split(" ");
    return /^(\d+)\/\1$/.test(bytes) ? `${activity} ${path}` : [];
  });
}

describe("GitHub's checkout action", () => {
  it("finds a version of at least 2.1 as the first number of a single line", async () => {
    const line = await new Sandbox().lfs("version");
    expect(line).not.toContain("\n");
    expect(/\d+\.\d+(\.\d+)?/.exec(line)[0]).toBe("3.7.1");
  });

  it.each(["a branch", "a pull request", "a commit"])("fetches %s before there is a HEAD", async (kind) => {
    const { server, job, fetch, model, commit } = await buildMachine("x-access-token:secret");
    const tracking = kind === "a pull request" ? "refs/remotes/pull/7/merge" : "refs/remotes/origin/main";
    const start = kind === "a commit" ? commit : tracking;
    await job.git("config", `http.${server.url}/.extraheader`, `AUTHORIZATION: Basic ${btoa(server.login)}`);

    await job.lfs("install", "--local");
    await fetch(`+${commit}:${tracking}`);
    await job.lfs("fetch", "origin", start);
    expect(server.requests.map(({ path }) => path)).toEqual([
      "/team/game.git/info/lfs/objects/batch",
      `/storage/${oidOf(model)}`,
    ]);

    await job.git("checkout", "--progress", "--force", ...(kind === "a branch" ? ["-B", "main"] : []), start);
    expect(job.oid("art/model.bin")).toBe(oidOf(model));
    expect(server.requests).toHaveLength(2);
    expect(await job.status()).toBe("");
  });

  it("leaves the download to the checkout in a sparse, blobless clone", async () => {
    const { box, server, work } = await served();
    const wanted = work.asset("art/a.bin");
    work.asset("sound/b.bin");
    await work.commit();
    await work.git("push", "origin", "main");
    await box.at("origin.git").git("config", "uploadpack.allowFilter", "true");
    await box.git("init", "--quiet", "job");
    const job = box.at("job");
    await job.git("remote", "add", "origin", `file://${box.path("origin.git")}`);

    await job.lfs("install", "--local");
    await job.git("fetch", "--filter=blob:none", "--depth=1", "origin");
    await job.git("sparse-checkout", "set", "art");
    await job.git("checkout", "--progress", "--force", "-B", "main", "refs/remotes/origin/main");
    expect(job.oid("art/a.bin")).toBe(oidOf(wanted));
    expect(server.received("GET", "/storage/")).toHaveLength(1);
  });
});

describe("GitLab Runner", () => {
  const HELPER = '!f() { echo username=gitlab-ci-token; echo "password=$CI_JOB_TOKEN"; }; f';

  it.each(["a rewritten URL", "a credential helper"])("pulls on a detached HEAD, with the token in %s", async (way) => {
    const { server, machine, job, fetch, model, commit } = await buildMachine("gitlab-ci-token:secret");
    const runner = job.with({ GIT_LFS_SKIP_SMUDGE: "1", CI_JOB_TOKEN: "secret" });
    const setting =
      way === "a rewritten URL"
        ? [`url.${server.url.replace("//", `//${server.login}@`)}/team/game.insteadOf`, `${server.url}/team/game`]
        : [`credential.${server.url}.helper`, HELPER];
    await machine.git("config", "--file", "job.conf", ...setting);
    await job.git("config", "include.path", machine.path("job.conf"));
    await job.git("config", "credential.interactive", "never");
    await machine.lfs("install", "--skip-repo");

    await fetch(`+${commit}:refs/pipelines/1`);
    await runner.git("checkout", "-f", "-q", commit);
    await runner.git("clean", "-ffdx");
    expect(job.text("art/model.bin")).toBe(pointerOf(model));
    await runner.lfs("version");
    await runner.lfs("pull");
    expect(job.oid("art/model.bin")).toBe(oidOf(model));
    expect(await runner.status()).toBe("");
    expect(job.text(".git/config")).not.toContain("secret");
  });

  it("pulls in a repository without LFS files, and asks no server", async () => {
    const { server, work } = await served();
    expect(await work.run(["git", "lfs", "pull"])).toMatchObject({ code: 0, output: "" });
    expect(server.requests).toEqual([]);
  });

  it("pulls in each submodule", async () => {
    const { box, work } = await served();
    const model = work.asset("model.bin");
    await work.commit();
    await work.git("push", "origin", "main");
    await box.git("init", "--quiet", "outer");
    const runner = box.at("outer").with({ GIT_LFS_SKIP_SMUDGE: "1" });
    await runner.git("submodule", "add", `file://${box.path("origin.git")}`, "assets");
    expect(runner.text("assets/model.bin")).toBe(pointerOf(model));

    await runner.git("submodule", "foreach", "--recursive", "git lfs pull");
    expect(runner.oid("assets/model.bin")).toBe(oidOf(model));
  });
});

describe("GitHub Desktop", () => {
  it("recognises a foreign filter by its message, and then forces the install", async () => {
    const box = new Sandbox({ installed: false });
    await box.git("config", "--global", "filter.lfs.clean", "other-tool %f");
    const { output } = await box.fails("lfs", "install", "--skip-repo");
    expect(output).toMatch(/[Tt]he .+ attribute should be .+ but is .+/);

    await box.lfs("install", "--skip-repo", "--force");
    expect(await box.git("config", "filter.lfs.clean")).toBe("git-lfs clean -- %f");
  });

  it("asks whether a repository uses LFS without getting hooks, and installs them later", async () => {
    const box = new Sandbox();
    await box.git("init", "--quiet", "work");
    const work = box.at("work");
    const asking = work.with({ GIT_LFS_TRACK_NO_INSTALL_HOOKS: "1" });
    const tracked = async () => JSON.parse(await asking.lfs("track", "--json")).patterns.map((each) => each.tracked);
    // Older releases take any output of the plain listing for a yes.
    expect(await asking.lfs("track")).toBe("");
    expect(await tracked()).toEqual([]);

    work.write(".gitattributes", "*.psd filter=lfs diff=lfs merge=lfs -text\n");
    expect(await asking.lfs("track")).toContain("*.psd");
    expect(await tracked()).toEqual([true]);
    expect(work.exists(".git/hooks/pre-push")).toBe(false);

    await work.lfs("install");
    expect(work.text(".git/hooks/pre-push")).toContain("git lfs pre-push");
  });

  it("follows a push and a clone in the progress file that it has made", async () => {
    const { box, work } = await served();
    work.asset("a.bin", 300_000);
    work.asset("art/b.bin");
    await work.commit();
    for (const log of ["push.log", "clone.log"]) box.write(log, "");

    await work.with({ GIT_LFS_PROGRESS: box.path("push.log") }).git("push", "origin", "main", "--progress");
    await box
      .with({ GIT_LFS_PROGRESS: box.path("clone.log") })
      .git("clone", "--recursive", "--progress", "--", `file://${box.path("origin.git")}`, "copy");
    expect(completed(box, "push.log").sort()).toEqual(["upload a.bin", "upload art/b.bin"]);
    expect(completed(box, "clone.log").sort()).toEqual(["download a.bin", "download art/b.bin"]);
  });
});

describe("huggingface_hub", () => {
  it("clones into the current folder, tracks, pushes, pulls and prunes", async () => {
    const { box, server, work } = await served();
    const first = work.asset("model.bin");
    await work.commit();
    await work.git("push", "origin", "main");
    await box.sh("mkdir hub");
    // After following a command's progress, it leaves the variable set and empty.
    const hub = box.at("hub").with({ GIT_LFS_PROGRESS: "" });
    const followed = hub.with({ GIT_LFS_PROGRESS: box.path("progress") });

    expect(await hub.succeeds(["git-lfs", "--version"])).toMatch(/^git-lfs\/3\./);
    await hub.lfs("install");
    await followed.lfs("clone", `file://${box.path("origin.git")}`, ".");
    expect(hub.oid("model.bin")).toBe(oidOf(first));
    expect(completed(box, "progress")).toContain("download model.bin");

    const weights = hub.asset("weights[1].pt");
    await hub.lfs("track", "--filename", "weights[1].pt");
    await hub.lfs("track", "*.onnx");
    await hub.lfs("untrack", "*.onnx");
    expect((await hub.git("check-attr", "-a", "weights[1].pt", "a.onnx")).match(/\w+: lfs/g).sort()).toEqual([
      "diff: lfs",
      "filter: lfs",
      "merge: lfs",
    ]);
    hub.asset("model.bin");
    await hub.commit();
    await followed.git("push", "--set-upstream", "origin", "main");
    expect(server.has(weights)).toBe(true);
    expect(completed(box, "progress")).toContain("upload weights[1].pt");

    await followed.lfs("pull");
    await followed.lfs("prune", "--recent");
    expect([hub.stores(first), hub.stores(weights)]).toEqual([false, true]);
  });

  // Like the real agent, it takes the part URLs in the order in which they come, and overstates the last part.
  const AGENT = `#!/usr/bin/env node
const say = (message) => console.log(JSON.stringify(message));
(async () => {
  for await (const line of require("node:readline").createInterface({ input: process.stdin })) {
    const { event, operation, oid, path, action } = JSON.parse(line);
    if (event === "terminate") process.exit(0);
    if (event === "init") {
      say(operation === "upload" ? {} : { error: { code: 32, message: "uploads only" } });
      continue;
    }
    const { chunk_size, ...urls } = action.header;
    const [content, size] = [require("node:fs").readFileSync(path), Number(chunk_size)];
    say({ event: "progress", oid, bytesSoFar: 1, bytesSinceLast: 0 });
    for (const [i, url] of Object.values(urls).entries()) {
      await fetch(url, { method: "PUT", body: content.subarray(i * size, (i + 1) * size) });
      say({ event: "progress", oid, bytesSoFar: (i + 1) * size, bytesSinceLast: size });
    }
    await fetch(action.href, { method: "POST", headers: { "x-sender": process.argv[2] } });
    say({ event: "complete", oid });
  }
})();
`;

  function takeUploadsInParts(server: LfsServer, partSize: number) {
    server.editBatch = (reply, { operation, transfers }) => {
      if (operation !== "upload" || !transfers.includes("multipart")) return;
      reply.transfer = "multipart";
      for (const { oid, size, actions } of reply.objects) {
        const numbers = Array.from({ length: Math.ceil(size / partSize) }, (_, i) => String(i + 1).padStart(5, "0"));
        const urls = Object.fromEntries(numbers.map((number) => [number, `${server.url}/part/${number}`]));
        actions.upload = { href: `${server.url}/complete/${oid}`, header: { chunk_size: `${partSize}`, ...urls } };
      }
    };
    server.intercept = ({ path }, response) => {
      if (path.startsWith("/complete/")) {
        const parts = server.received("PUT", "/part/").sort((a, b) => a.path.localeCompare(b.path));
        server.objects.set(path.split("/")[2], Buffer.concat(parts.map(({ body }) => body)));
      }
      return /^\/(part|complete)\//.test(path) && sendJson(response, 200, {}, { etag: '"part"' });
    };
  }

  it("uploads through the agent that lfs-enable-largefiles configures, and downloads without it", async () => {
    const { box, server, work } = await served();
    takeUploadsInParts(server, 1000);
    box.write("bin/huggingface-cli", AGENT, 0o755);
    const hub = work.with({ PATH: `${box.path("bin")}:${box.env.PATH}`, GIT_LFS_PROGRESS: box.path("progress") });
    await work.git("config", "lfs.customtransfer.multipart.path", "huggingface-cli");
    await work.git("config", "lfs.customtransfer.multipart.args", "lfs-multipart-upload");
    const model = work.asset("model.bin", 11_500);
    await work.commit();

    await hub.git("push", "origin", "main");
    expect(server.received("POST", "/complete/")[0].headers["x-sender"]).toBe("lfs-multipart-upload");
    expect(completed(box, "progress")).toEqual(["upload model.bin"]);

    work.remove("model.bin");
    work.remove(".git/lfs/objects");
    await hub.lfs("pull");
    expect(work.oid("model.bin")).toBe(oidOf(model));
  });
});
