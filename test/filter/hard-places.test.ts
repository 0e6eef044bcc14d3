import { describe, expect, it } from "vitest";
import { type Folder, Sandbox, served } from "../support/sandbox.js";

describe("a .lfsconfig that cannot be read", () => {
  it("leaves a merge an ordinary conflict, with downloads from the server that HEAD names", async () => {
    const { box, server, work } = await served();
    await work.sh(`git config --global --unset lfs.url; git config -f .lfsconfig lfs.url ${server.url}
      put() { git config -f .lfsconfig lfs.fetchexclude $1; git add .; git commit -qm $1; }
      put base; git switch -qc side; echo side >s.bin; put side; git switch -q main; put main; git push -q --all origin`);
    const copy = await box.clone();
    const { stderr } = await copy.fails("merge", "origin/side");
    expect(stderr).toMatch(/\.lfsconfig cannot be read: it has conflict markers.*Using the one in HEAD/);
    expect([copy.text("s.bin"), await copy.status()]).toEqual(["side\n", "UU .lfsconfig\nA  s.bin"]);
    expect((await copy.fails("lfs", "push", "origin", "main")).stderr).toContain("git checkout --ours|--theirs");
  });

  it("does not stop a checkout once it is committed", async () => {
    const work = await new Sandbox().repository();
    await work.sh("echo '[lfs' >.lfsconfig; echo content >a.bin; git add .; git commit -qm typo; rm a.bin");
    expect((await work.run(["git", "checkout", "a.bin"])).stderr).toMatch(/line 1\. Going on without it/);
    expect(work.text("a.bin")).toBe("content\n");
  });
});

it("a checkout that lacks objects names the remotes that it did not ask, once", async () => {
  const box = new Sandbox();
  const work = await box.repository();
  await work.sh(`git clone -q . ../other; git remote add upstream ../other
    (cd ../other; echo 1 >a.bin; echo 2 >b.bin; git add .; git commit -qm more); git fetch -q upstream`);
  const { stderr } = await work.fails("merge", "upstream/main");
  expect(stderr.match(/came from upstream/g)).toHaveLength(1);
  await work.sh("git clean -qf; git lfs fetch upstream upstream/main; git merge -q upstream/main");
  expect(work.text("b.bin")).toBe("2\n");
});

/** Root may write anywhere, unless it gives up its privileges. */
const withoutPrivileges = process.getuid?.() === 0 ? ["setpriv", "--bounding-set=-all", "--inh-caps=-all"] : [];
const asUser = (folder: Folder, ...args: string[]) => folder.run([...withoutPrivileges, "git", ...args]);

describe("without write access", () => {
  async function withLargeFiles() {
    const work = await new Sandbox().repository();
    for (const name of ["same.bin", "edited.bin"]) work.asset(name, 600_000);
    // Git would clean a file that is as new as the index whenever it writes the index.
    await work.sh("touch -t 201901010000 *.bin");
    await work.commit();
    work.asset("edited.bin", 600_000);
    await work.sh("touch -t 202001010000 same.bin");
    return work;
  }

  it("git status tells changed files from unchanged ones", async () => {
    const work = await withLargeFiles();
    await work.sh("chmod -R a-w .git");
    expect(await asUser(work, "status", "--porcelain")).toMatchObject({ code: 0, output: " M edited.bin\n" });
    expect(await asUser(work, "diff", "--name-only")).toMatchObject({ code: 0, output: "edited.bin\n" });
  });

  it("to the store alone, Git gets no pointer to content that is not stored", async () => {
    const work = await withLargeFiles();
    await work.sh("chmod -R a-w .git/lfs");
    expect(await asUser(work, "add", "same.bin")).toMatchObject({ code: 0 });
    expect(await asUser(work, "add", "edited.bin")).toMatchObject({
      code: 128,
      stderr: expect.stringContaining("permission denied"),
    });
  });
});
