import { spawnSync } from "node:child_process";
import * as fs from "node:fs";
import { describe, expect, it } from "vitest";
import { sendJson } from "../support/lfs-server.js";
import { oidOf, pointerOf, served } from "../support/sandbox.js";
import { ON_LINUX, ON_UNIX } from "../support/systems.js";

// What a repository or a server cannot make the program do. docs/limits.md lists the rules that are tested elsewhere.

/** A clone that holds only pointers, beside a folder `outside`. */
async function lazyClone(name = "deep/b.bin") {
  const { box, server, work } = await served();
  work.write("a.bin", "first");
  work.write(name, "second");
  await work.commit();
  await work.git("push", "origin", "main");
  box.write("outside/a", pointerOf("first"));
  const outside = () => box.sh("cd outside; stat -c '%n %a %y' *; cat *");
  return { box, server, outside, copy: await box.clone("copy", { lazy: true }) };
}

describe("a link in the working tree", () => {
  it.runIf(ON_LINUX)("is not written through, as a file or as a folder", async () => {
    const { copy, outside } = await lazyClone();
    const before = await outside();
    await copy.sh("rm -r a.bin deep; ln -s ../outside/a a.bin; ln -s ../outside deep");
    await copy.lfs("pull");
    await copy.lfs("checkout");
    expect(await outside()).toBe(before);
  });

  it.runIf(ON_LINUX)("is not written through when it takes a folder's place during the download", async () => {
    const { copy, server, outside } = await lazyClone();
    const before = await outside();
    copy.remove("deep/b.bin");
    server.intercept = ({ path }) => {
      if (!path.endsWith(oidOf("second"))) return;
      copy.remove("deep");
      fs.symlinkSync("../outside", copy.path("deep"));
    };
    expect((await copy.fails("lfs", "pull")).stderr).toContain('"deep/b.bin": not a directory');
    expect(await outside()).toBe(before);
  });

  it("leaves the other name of a hard link with its content", async () => {
    const { box, copy } = await lazyClone();
    await copy.sh("ln -f ../outside/a a.bin; ln .gitattributes ../outside/attributes");
    await copy.lfs("pull");
    await copy.lfs("track", "*.psd");
    expect([copy.text("a.bin"), box.text("outside/a")]).toEqual(["first", pointerOf("first")]);
    expect(box.text("outside/attributes")).not.toContain("psd");
  });

  it.runIf(ON_LINUX)("passes on neither the mode nor the time that track gives to files", async () => {
    const { box, copy, outside } = await lazyClone();
    box.write("outside/b.bin", "theirs");
    const before = await outside();
    await copy.sh("rm -r a.bin deep; ln -s ../outside/a a.bin; ln -s ../outside deep");
    await copy.lfs("track", "--lockable", "*.bin");
    await copy.lfs("post-merge", "0");
    expect(await outside()).toBe(before);
  });

  it.runIf(ON_UNIX)("is neither read nor edited as .gitattributes", async () => {
    const { box, work } = await served();
    const text = box.write("attributes", "*.psd filter=lfs\n");
    await work.sh("ln -sf ../attributes .gitattributes");
    expect(await work.lfs("track")).not.toContain("psd");
    for (const verb of ["track", "untrack"])
      expect((await work.fails("lfs", verb, "*.psd")).stderr).toContain("is a symbolic link");
    expect(box.text("attributes")).toBe(text);
  });

  it.runIf(ON_UNIX)("is read as .lfsconfig only if it leads to a file", async () => {
    const { box, work } = await served();
    box.write("shared", "[lfs]\nfetchexclude = art\n");
    await work.sh("mkfifo ../pipe");
    for (const target of ["pipe", "home", "shared"]) {
      await work.sh(`ln -sfn ../${target} .lfsconfig`);
      expect((await work.lfs("env")).includes("FetchExclude=art")).toBe(target === "shared");
    }
  });

  it.runIf(ON_UNIX).each(["ln -s", "ln"])("that `%s` made is replaced by checkout --to", async (link) => {
    const { box, work } = await served();
    box.write("kept", "kept");
    await work.sh(`git switch -qc side; echo theirs >a.bin; git add .; git commit -qm a; git switch -q main
      echo ours >a.bin; git add .; git commit -qm b; git merge side || ${link} ../kept out`);
    await work.lfs("checkout", "--to", "out", "--theirs", "a.bin");
    expect([work.text("out"), box.text("kept")]).toEqual(["theirs\n", "kept"]);
  });
});

it.each(["..", ".git"])("a tree with a folder named %s gets no file written there", async (name) => {
  const { copy } = await lazyClone();
  await copy.sh(`tree=$(printf '040000 tree %s\\t${name}\\n' $(git rev-parse HEAD:deep) | git mktree)
    git update-ref HEAD $(git commit-tree -m odd $tree)`);
  await copy.lfs("pull");
  expect(copy.stores("second")).toBe(true);
  expect(copy.exists(`${name}/b.bin`)).toBe(false);
});

describe("an object id that is not hex", () => {
  const PATH_AS_OID = "../../../outside/a".padStart(64, "./");

  it("makes no pointer, and names nothing to push", async () => {
    const { copy, server } = await lazyClone();
    const text = pointerOf("first").replace(oidOf("first"), PATH_AS_OID);
    server.requests.length = 0;
    expect((await copy.run(["git", "lfs", "smudge"], text)).stdout).toBe(text);
    await copy.fails("lfs", "push", "--object-id", "origin", PATH_AS_OID);
    expect(server.received("POST", "batch")).toEqual([]);
  });

  it("is not downloaded when a server offers it", async () => {
    const { copy, server } = await lazyClone();
    server.editBatch = ({ objects }) => {
      for (const object of objects) object.oid = PATH_AS_OID;
    };
    expect((await copy.fails("lfs", "pull")).stderr).toContain("a.bin");
    expect(server.received("GET", "/storage/")).toEqual([]);
  });
});

describe("no program is started", () => {
  it("from the current folder, even if PATH names it", async () => {
    const { box, copy } = await lazyClone();
    for (const name of ["git", "node", "sh", "cat"])
      copy.write(name, `#!/bin/sh\necho ${name} >>"${box.path("ran")}"\n`, 0o755);
    await copy.sh('program=$(command -v git-lfs); PATH=$PATH:.: "$program" pull');
    // The system looks for Node before the program has a say, so its folder has to come first.
    copy.remove("node");
    await copy.git("config", "lfs.extension.x.clean", "env cat");
    await copy.sh('program=$(command -v git-lfs); echo content | PATH=.::$PATH "$program" clean');
    expect([copy.text("a.bin"), box.exists("ran")]).toEqual(["first", false]);
  });

  it("that .lfsconfig or a batch reply names", async () => {
    const { box, copy, server } = await lazyClone();
    const program = box.path("program");
    box.write("program", `#!/bin/sh\ntouch "${box.path("ran")}"\n`, 0o755);
    copy.write(
      ".lfsconfig",
      `[lfs]\nstandalonetransferagent = x\n[lfs "customtransfer.x"]\npath = ${program}
      [lfs "extension.x"]\nclean = ${program}\nsmudge = ${program}\n[core]\naskpass = ${program}\n`,
    );
    await copy.lfs("pull");
    await copy.succeeds(["git", "lfs", "clean"], "content");
    server.editBatch = (reply) => Object.assign(reply, { transfer: program });
    await copy.run(["git", "lfs", "fetch", "--refetch"]);
    expect([copy.text("a.bin"), box.exists("ran")]).toEqual(["first", false]);
  });
});

it.each([{ "X-A": "1\r\nX-Forged: 1" }, { "X-A: 1\nX-Forged": "1" }])("the header %j is refused", async (header) => {
  const { copy, server } = await lazyClone();
  server.editBatch = ({ objects }) => {
    for (const { actions } of objects) actions.download.header = header;
  };
  expect((await copy.fails("lfs", "pull")).stderr).toContain("holds a line break");
  expect(server.received("GET", "/storage/")).toEqual([]);
});

it("the name of a file or a branch is never an option of Git's", async () => {
  const { copy } = await lazyClone("--output=made.bin");
  await copy.sh("git update-ref refs/heads/--output=made HEAD; git symbolic-ref HEAD refs/heads/--output=made");
  for (const command of ["pull", "fetch --recent", "status", "ls-files", "fsck", "prune", "push --all origin"])
    await copy.lfs(...command.split(" "));
  await copy.lfs("lock", "--", "--output=made.bin");
  expect(copy.text("--output=made.bin")).toBe("second");
  expect(fs.readdirSync(copy.dir).filter((name) => name.startsWith("made"))).toEqual([]);
});

it.skipIf(spawnSync("script", ["--version"]).status !== 0)("control characters reach no terminal", async () => {
  const TITLE = "\x1b]0;title\x07\x9b";
  const { copy, server } = await lazyClone(`${TITLE}.bin`);
  const screenOf = async (command: string) => (await copy.run(["script", "-qec", command, "/dev/null"])).stdout;
  server.addLock(TITLE, TITLE);
  const screens = [await screenOf("git lfs checkout; git lfs fsck; git lfs pull; git lfs ls-files; git lfs locks")];
  server.intercept = (_, response) => sendJson(response, 403, { message: TITLE });
  screens.push(await screenOf("GIT_TRACE=1 GIT_CURL_VERBOSE=1 git-lfs fetch --refetch"));
  for (const screen of screens) {
    expect(screen).toContain("\\x1b]0;title\\x07\\x9b");
    for (const raw of ["\x1b]", "\x07", "\x9b"]) expect(screen).not.toContain(raw);
  }
});
