import { chmodSync, readdirSync, readFileSync, readlinkSync, statSync, symlinkSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { type Folder, served } from "../../support/sandbox.js";
import { ON_LINUX, ON_UNIX } from "../../support/systems.js";

const HOOK = ".git/hooks/pre-push";
const logger = (word: string, code = 0) => `#!/bin/sh\necho ${word} >>../log\nexit ${code}\n`;

function put(work: Folder, path: string, text: string | Buffer, mode = 0o755) {
  work.write(path, text);
  chmodSync(work.path(path), mode);
}

async function committed() {
  const scene = await served();
  const content = scene.work.asset("a.bin");
  await scene.work.commit();
  return { ...scene, content, push: () => scene.work.git("push", "origin", "main") };
}

describe("chained hooks", () => {
  it("gives both hooks the whole input and the arguments, and leaves nothing behind", async () => {
    const { box, work, server, content, push } = await committed();
    put(
      work,
      HOOK,
      `#!/usr/bin/env node\nconst fs = require("fs");
fs.writeFileSync("../log", [require("path").basename(process.argv[1]), process.argv[2], fs.readFileSync(0)].join(" "));`,
    );
    await work.lfs("install", "--chain");
    await push();
    expect(box.text("log")).toMatch(/^pre-push origin refs\/heads\/main \w{40} refs\/heads\/main 0{40}\n$/);
    expect(server.has(content)).toBe(true);
    expect(readdirSync(work.path(".git")).filter((name) => name.startsWith("hooks"))).toEqual(["hooks"]);
  });

  it.each(["ours", "theirs"])("runs both and fails when %s fails", async (failing) => {
    const { box, work, server, content } = await committed();
    put(work, HOOK, logger("ran", failing === "theirs" ? 3 : 0));
    if (failing === "ours") work.remove(work.objectPath(content));
    await work.lfs("update", "--chain");
    await work.fails("push", "origin", "main");
    expect([box.text("log"), server.has(content)]).toEqual(["ran\n", failing === "theirs"]);
  });

  it("runs all four from core.hooksPath when they find their work from $0", async () => {
    const { box, work, push } = await committed();
    const names = ["post-checkout", "post-commit", "post-merge", "pre-push"];
    await work.git("config", "core.hooksPath", "my hooks/_");
    work.write("my hooks/_/h", 'sh "$(dirname "$(dirname "$0")")/$(basename "$0")" "$@"; : >"$(dirname "$0")/stamp"');
    for (const name of names) {
      put(work, `my hooks/_/${name}`, '#!/bin/sh\n. "$(dirname "$0")/h"\n');
      work.write(`my hooks/${name}`, `echo ${name} $# >>../log`);
    }
    await work.lfs("update", "--chain");
    await work.sh("git switch -qc side; git commit -q --allow-empty -m x; git switch -q main; git merge -q side");
    await push();
    expect(box.text("log")).toBe("post-checkout 3\npost-commit 0\npost-checkout 3\npost-merge 1\npre-push 2\n");
    expect(work.exists("my hooks/_/stamp")).toBe(true);
  });

  it.runIf(ON_UNIX).each(["there", "dangling"])("keeps a relative link that is %s, and puts it back", async (state) => {
    const { box, work, push } = await committed();
    const script = '#!/bin/sh\nbasename "$0" >>../log; basename "$(readlink -f "$0")" >>../log\n';
    work.remove(HOOK);
    symlinkSync("../../runner", work.path(HOOK));
    if (state === "there") put(work, "runner", script);
    await work.lfs("update", "--chain");
    if (state === "dangling") put(work, "runner", script);
    await push();
    await work.lfs("uninstall", "hooks");
    expect([box.text("log"), work.text("runner")]).toEqual(["pre-push\nrunner\n", script]);
    expect(readlinkSync(work.path(HOOK))).toBe("../../runner");
  });

  it.runIf(ON_UNIX)("leaves a hook off that is not executable, and restores its bytes and mode", async () => {
    const { box, work, server, content, push } = await committed();
    const original = Buffer.concat([Buffer.from(logger("ran", 1)), Buffer.of(0xff, 0, 13)]);
    put(work, HOOK, original, 0o662);
    await work.lfs("update", "--chain");
    await push();
    expect([box.exists("log"), server.has(content)]).toEqual([false, true]);
    await work.lfs("uninstall");
    expect([work.read(HOOK), statSync(work.path(HOOK)).mode & 0o777]).toEqual([original, 0o662]);
    expect(await work.sh("ls .git/hooks | grep -v sample")).toBe("pre-push");
  });

  it.runIf(ON_LINUX)("keeps what a hook writes where ln copies, as in Git for Windows", async () => {
    const { box, work } = await committed();
    put(box, "tools/ln", '#!/bin/sh\nshift; exec cp -RLp "$@"\n');
    const notes = ["beside", "lib/within", "direct"].map((name) => `.git/hooks/${name}`);
    for (const note of notes) work.write(note, "old\n");
    put(
      work,
      HOOK,
      '#!/bin/sh\necho new | tee "$(dirname "$0")/beside" "$(dirname "$0")/lib/within" .git/hooks/direct\n',
    );
    await work.lfs("update", "--chain");
    await work.with({ PATH: `${box.path("tools")}:${work.env.PATH}` }).git("push", "origin", "main");
    expect(notes.map((note) => work.text(note))).toEqual(["new\n", "new\n", "new\n"]);
  });

  it("brings the chain of the first release up to date", async () => {
    const { work } = await served();
    put(work, HOOK, logger("ran"));
    await work.lfs("update", "--chain");
    const current = work.text(HOOK);
    put(work, HOOK, readFileSync(new URL("first-chain.sh", import.meta.url)));
    await work.lfs("update");
    expect(work.text(HOOK)).toBe(current);
  });

  it("stays as it is through later installs", async () => {
    const { box, work, push } = await committed();
    put(work, HOOK, logger("ran"));
    for (const command of ["update --chain", "install --chain", "install", "update", "update --force", "track"])
      await work.lfs(...command.split(" "));
    await push();
    expect(box.text("log")).toBe("ran\n");
  });

  it("runs each hook once after other tools have overwritten the chain", async () => {
    const { box, work, push } = await committed();
    for (const word of ["first", "second", "second"]) {
      put(work, HOOK, logger(word));
      await work.lfs("update", "--chain");
    }
    await push();
    expect(box.text("log")).toBe("first\nsecond\n");
    expect((await work.run(["git", "lfs", "uninstall"])).stderr).toContain("pre-push-chained-001");
    expect([work.text(HOOK), work.text(`${HOOK}-chained-001`)]).toEqual([logger("second"), logger("first")]);
  });

  it("does not loop when a chained tool calls the chain that it replaced", async () => {
    const { box, work, push } = await committed();
    put(work, HOOK, logger("first"));
    await work.sh(`git lfs update --chain; mv ${HOOK} ${HOOK}.legacy`);
    put(work, HOOK, `#!/bin/sh\necho second >>../log\n${HOOK}.legacy "$@"\n`);
    await work.lfs("update", "--chain");
    await push();
    expect(box.text("log")).toBe("first\nsecond\n");
  });

  it("refuses --chain with --force", async () => {
    const { work } = await served();
    expect((await work.fails("lfs", "install", "--chain", "--force")).stderr).toContain("--force and --chain");
  });
});
