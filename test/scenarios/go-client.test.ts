import { symlinkSync } from "node:fs";
import { delimiter } from "node:path";
import { describe, expect, it } from "vitest";
import { commitAsset } from "../support/dates.js";
import { oidOf, PROGRAM_FOLDER, pointerOf, Sandbox, served } from "../support/sandbox.js";
import { ON_UNIX } from "../support/systems.js";

const endpoints = (report: string) => report.split("\n").filter((line) => line.startsWith("Endpoint"));

async function withoutRemotes() {
  const box = new Sandbox();
  await box.git("init", "--quiet", "work");
  return box.at("work");
}

describe("env", () => {
  it.runIf(ON_UNIX)("still reports when Git is not on the PATH", async () => {
    const box = new Sandbox();
    await box.sh('mkdir bin; ln -s "$(command -v readlink)" "$(command -v dirname)" bin');
    symlinkSync(process.execPath, box.path("bin/node"));
    const report = await box
      .with({ PATH: [PROGRAM_FOLDER, box.path("bin")].join(delimiter) })
      .succeeds(["git-lfs", "env"]);
    expect(report).toContain("Error getting Git version");
    expect(report).toContain("\nConcurrentTransfers=8\n");
  });

  it("names every remote but an origin that is the default", async () => {
    const work = await withoutRemotes();
    const line = (label: string, path: string) => `${label}=https://127.0.0.1/${path}.git/info/lfs (auth=none)`;
    await work.git("remote", "add", "mirror", "https://127.0.0.1/b");
    expect(endpoints(await work.lfs("env"))).toEqual([line("Endpoint (mirror)", "b")]);
    await work.git("remote", "add", "origin", "https://127.0.0.1/a");
    expect(endpoints(await work.lfs("env"))).toEqual([line("Endpoint", "a"), line("Endpoint (mirror)", "b")]);
    await work.git("config", "branch.main.remote", "mirror");
    expect(endpoints(await work.lfs("env"))).toContain(line("Endpoint (origin)", "a"));
  });
});

describe("the choice of an endpoint", () => {
  it("warns once about an alias that stands for two URLs, and not about one that is only repeated", async () => {
    const work = await withoutRemotes();
    await work.git("remote", "add", "origin", "short:repo");
    const warningsAfterAdding = async (base: string) => {
      await work.git("config", "--add", `url.${base}.insteadOf`, "short:");
      return (await work.run(["git", "lfs", "env"])).stderr.match(/same alias: "short:"/g) ?? [];
    };
    expect(await warningsAfterAdding("https://127.0.0.1/a/")).toHaveLength(0);
    expect(await warningsAfterAdding("https://127.0.0.1/a/")).toHaveLength(0);
    expect(await warningsAfterAdding("https://127.0.0.1/b/")).toHaveLength(1);
  });

  it("falls back on the last fetch only in a repository without remotes", async () => {
    const work = await withoutRemotes();
    work.write(".git/FETCH_HEAD", `${"1".repeat(40)}\t\tbranch 'main' of https://127.0.0.1/fetched\n`);
    expect(await work.lfs("env")).toContain("Endpoint=https://127.0.0.1/fetched.git/info/lfs");
    await work.sh("git remote add a https://127.0.0.1/a; git remote add b https://127.0.0.1/b");
    expect(await work.lfs("env")).not.toContain("fetched");
  });

  it("follows the remote that has HEAD under lfs.remote.autodetect, when Git names no commit", async () => {
    const box = new Sandbox();
    const work = await box.repository();
    await work.git("push", "--quiet", "origin", "main");
    const copy = await box.clone("copy", { lazy: true });
    const content = await commitAsset(work, "a.bin");
    await copy.git("remote", "add", "fork", `file://${work.dir}`);
    await copy.with({ GIT_LFS_SKIP_SMUDGE: "1" }).sh("git fetch -q fork; git reset -q --hard fork/main");
    const smudge = (on: boolean) =>
      copy.run(["git", "-c", `lfs.remote.autodetect=${on}`, "lfs", "smudge"], pointerOf(content));
    expect((await smudge(false)).code).not.toBe(0);
    expect(oidOf((await smudge(true)).bytes)).toBe(oidOf(content));
  });

  it("lists locks from the remote that pushes go to", async () => {
    const { box, server, work } = await served();
    await box.git("config", "--global", "--unset", "lfs.url");
    await work.sh(`git config remote.fork.lfsurl ${server.url}; git config remote.pushDefault fork`);
    await work.lfs("lock", "a.bin");
    expect(await work.lfs("locks")).toContain("a.bin");
  });
});

describe("the filter", () => {
  it("works under the prefix that Git sets for a submodule's checkout", async () => {
    const work = await new Sandbox().repository();
    const content = await commitAsset(work, "a.bin");
    const inSubmodule = work.with({ GIT_INTERNAL_SUPER_PREFIX: "sub/" });
    const { bytes } = await inSubmodule.run(["git-lfs", "smudge", "a.bin"], pointerOf(content));
    expect(oidOf(bytes)).toBe(oidOf(content));
  });
});

describe("the store", () => {
  it("loses the leftovers in tmp/objects only of objects that have arrived", async () => {
    const work = await new Sandbox().repository();
    const [arrived, pending] = [await commitAsset(work, "a.bin"), "other"].map(
      (each) => `.git/lfs/tmp/objects/${oidOf(each)}-123`,
    );
    work.write(arrived, "part");
    work.write(pending, "part");
    await work.lfs("ls-files");
    expect([work.exists(arrived), work.exists(pending)]).toEqual([false, true]);
  });

  it("keeps through a prune what a lightweight tag makes recent, but not an annotated one", async () => {
    const { work } = await served();
    const annotated = await commitAsset(work, "a.bin");
    await work.git("tag", "--message", "release", "annotated");
    const lightweight = await commitAsset(work, "a.bin");
    await work.git("tag", "lightweight");
    await commitAsset(work, "a.bin");
    await work.git("push", "--quiet", "--tags", "origin", "main");
    await work.lfs("prune");
    expect([work.stores(annotated), work.stores(lightweight)]).toEqual([false, true]);
  });
});

describe("migrate export", () => {
  it("rewrites a bare repository, and can be undone there", async () => {
    const box = new Sandbox();
    const work = await box.repository();
    const content = await commitAsset(work, "a.bin");
    await work.git("push", "--quiet", "origin", "main");
    const bare = box.at("origin.git");
    const committed = async () => oidOf((await bare.run(["git", "cat-file", "blob", "main:a.bin"])).bytes);
    await bare.lfs("migrate", "export", "--everything", "--include=*.bin");
    expect(await committed()).toBe(oidOf(content));
    await bare.lfs("migrate", "undo");
    expect(await committed()).toBe(oidOf(pointerOf(content)));
    expect((await bare.run(["git", "lfs", "smudge"], pointerOf(content))).bytes).toEqual(content);
  });
});
