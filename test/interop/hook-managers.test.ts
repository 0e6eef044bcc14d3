import { delimiter, resolve } from "node:path";
import { beforeAll, describe, expect, it } from "vitest";
import { chainScript } from "../../src/worktree/hook-chain.js";
import { type Folder, served } from "../support/sandbox.js";
import { condaPrograms, skippedWithoutMicromamba } from "./support/conda.js";

const HAS_MICROMAMBA = !skippedWithoutMicromamba("lefthook and pre-commit");
const NPM_PROGRAMS = resolve(import.meta.dirname, "../../node_modules/.bin");

/** Each has a pre-push job that writes a line to ../log. */
const MANAGERS = {
  husky: {
    install: "husky",
    hook: ".husky/_/pre-push",
    settings: [".husky/pre-push", 'read -r ref rest; [ "$ref" = refs/heads/main ]; echo ran >>../log\n'],
  },
  lefthook: {
    install: "lefthook install",
    hook: ".git/hooks/pre-push",
    settings: ["lefthook.yml", "pre-push:\n  jobs:\n    - run: echo ran >>../log\n"],
  },
  "pre-commit": {
    install: "pre-commit install -t pre-push",
    hook: ".git/hooks/pre-push",
    settings: [
      ".pre-commit-config.yaml",
      `repos: [{repo: local, hooks: [{id: log, name: log, language: system, entry: "sh -c 'echo ran >>../log'", stages: [pre-push], always_run: true}]}]\n`,
    ],
  },
};

let programs = "";
beforeAll(async () => {
  if (HAS_MICROMAMBA) programs = await condaPrograms("lefthook", "pre-commit");
});

async function managed(name: keyof typeof MANAGERS) {
  const { box, server, work: plain } = await served();
  const work = plain.with({ PATH: [plain.env.PATH, NPM_PROGRAMS, programs].join(delimiter) });
  const { install, settings } = MANAGERS[name];
  work.write(settings[0], settings[1]);
  work.asset("a.bin");
  await work.commit();
  await work.git("push", "origin", "main");
  await work.sh(install);
  const commitAsset = async () => {
    const content = work.asset("a.bin");
    await work.commit();
    return content;
  };
  const expectBothToRun = async () => {
    const content = await commitAsset();
    await work.git("push", "origin", "main");
    expect([server.has(content), box.text("log")]).toEqual([true, "ran\n"]);
    expect(await work.lfs("doctor")).toBe("No problems found.");
  };
  return { box, server, work, commitAsset, expectBothToRun };
}

async function followDoctor(work: Folder) {
  const { findings } = JSON.parse((await work.fails("lfs", "doctor", "--json")).stdout);
  expect(findings).toMatchObject([{ kind: "hook" }]);
  await work.sh(findings[0].fix);
}

describe.each(Object.entries(MANAGERS).filter(([name]) => HAS_MICROMAMBA || name === "husky"))(
  "%s",
  (name: keyof typeof MANAGERS, { install, hook, settings }) => {
    it("runs Git LFS after its next install, and stops a push whose upload fails", async () => {
      const { work, commitAsset, expectBothToRun } = await managed(name);
      if (name === "pre-commit") await work.sh(`${install} -f`);
      await followDoctor(work);
      await work.sh(`${install}; git lfs install; git lfs update --chain; ${install}`);
      await expectBothToRun();
      work.remove(work.objectPath(await commitAsset()));
      work.remove("a.bin");
      await work.fails("push", "origin", "main");
    });

    it("is left as it was by uninstall", async () => {
      const { work } = await managed(name);
      const stub = work.text(hook);
      await work.sh("git lfs update --chain; git lfs uninstall hooks");
      expect([work.text(hook), work.text(settings[0])]).toEqual([stub, settings[1]]);
      expect(await work.sh(`grep -rl 'git lfs' "$(dirname ${hook})" || true`)).toBe("");
      expect(await work.status()).toBe("");
    });

    it.each(["before", "after"])("gets back a hook that the first release chained, %s its install", async (when) => {
      const { work, expectBothToRun } = await managed(name);
      await work.sh(`mv ${hook} ${hook}-chained-001`);
      work.write(hook, chainScript("pre-push"), 0o755);
      if (when === "after") await work.sh(`rm -f ${hook}.old; ${install}`);
      await followDoctor(work);
      await work.sh(install);
      await expectBothToRun();
      expect(work.exists(`${hook}-chained-001`)).toBe(false);
    });
  },
);

describe.runIf(HAS_MICROMAMBA)("settings of the user's", () => {
  it("keeps a script that pre-commit runs as a legacy hook", async () => {
    const { box, work, expectBothToRun } = await managed("pre-commit");
    const script = work.write(".git/hooks/pre-push.legacy", "#!/bin/sh\ncat >../seen\n");
    await work.fails("lfs", "update");
    await work.sh("git lfs update --chain; pre-commit install -t pre-push");
    await expectBothToRun();
    expect(box.text("seen")).toContain("refs/heads/main");
    await work.lfs("uninstall", "hooks");
    expect(work.text(".git/hooks/pre-push.legacy")).toBe(script);
  });

  it("says how to push where lefthook skips Git LFS, and that works", async () => {
    const { work, expectBothToRun } = await managed("lefthook");
    await work.sh("echo 'skip_lfs: true' >lefthook-local.yml");
    const [, job] = /`(git lfs pre-push.*?)`/.exec((await work.fails("lfs", "update", "--chain")).stderr);
    expect((await work.fails("lfs", "doctor")).stdout).toContain(job);
    await work.sh(`printf '    - run: ${job}\\n      use_stdin: true\\n' >>lefthook.yml; git lfs update`);
    await expectBothToRun();
  });

  it("finds a hook that lefthook's settings no longer name", async () => {
    const { work } = await managed("lefthook");
    work.write("lefthook.yml", "pre-commit:\n  jobs:\n    - run: 'true'\n");
    await work.sh("lefthook install");
    expect((await work.fails("lfs", "doctor")).stdout).toContain("no longer name pre-push");
  });
});
