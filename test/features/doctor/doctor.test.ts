import { describe, expect, it } from "vitest";
import { doctor } from "../../../src/index.js";
import { sendJson } from "../../support/lfs-server.js";
import { type Folder, PROGRAM_FOLDER, Sandbox, served } from "../../support/sandbox.js";
import { ON_LINUX, ON_UNIX } from "../../support/systems.js";

async function pushed() {
  const scene = await served();
  const content = scene.work.asset("art/a.bin");
  await scene.work.commit();
  await scene.work.git("push", "origin", "main");
  return { ...scene, content };
}

async function findings(folder: Folder, ...flags: string[]) {
  const { code, stdout, stderr } = await folder.run([`${PROGRAM_FOLDER}/git-lfs`, "doctor", "--json", ...flags]);
  expect(stdout, stderr).not.toBe("");
  const found = JSON.parse(stdout).findings;
  expect(code).toBe(found.length > 0 ? 1 : 0);
  return found;
}

/** Expects these kinds of finding, runs the commands as they are printed, and expects no finding after that. */
async function mend(folder: Folder, kinds: string[], ...flags: string[]) {
  const found = await findings(folder, ...flags);
  expect(found.map(({ kind }) => kind)).toEqual(kinds);
  const { stdout } = await folder.run([`${PROGRAM_FOLDER}/git-lfs`, "doctor", ...flags]);
  expect(stdout).not.toMatch(/[^\P{Cc}\n]/u);
  const fixes = Array.from(stdout.matchAll(/^ {2}fix: (.*)$/gm), ([, fix]) => fix);
  await folder.succeeds(["sh", "-ec", [...fixes, `git lfs doctor ${flags.join(" ")}`].join("\n")]);
  return found;
}

describe("doctor", () => {
  it.runIf(ON_UNIX).each([
    ["the program is on PATH twice", `mkdir ../bin; ln -s ${PROGRAM_FOLDER}/git-lfs ../bin; PATH=$PWD/../bin:$PATH`],
    [
      "a shim starts it",
      `mkdir ../bin; printf '%s\\n' '#!/bin/sh' 'exec ${PROGRAM_FOLDER}/git-lfs "$@"' >../bin/git-lfs; chmod +x ../bin/*; PATH=$PWD/../bin:$PATH`,
    ],
    ["the checkout is sparse", "git sparse-checkout set other"],
    ["files are excluded", "git config lfs.fetchexclude art; git show :art/a.bin >art/a.bin; rm -r .git/lfs/objects"],
    ["a hand-written hook calls it", `printf '#!/bin/sh\\nmake lint && git lfs pre-push "$@"\\n' >.git/hooks/pre-push`],
    ["a repository does not use Git LFS", "git init -q ../plain; cd ../plain"],
    ["the repository is bare", "git clone -q --bare . ../bare.git; cd ../bare.git"],
    ["there is no repository", "cd .."],
  ])("finds nothing when %s", async (_, setUp) => {
    const { work } = await pushed();
    expect(await work.sh(`${setUp}; git lfs doctor`)).toMatch(/^No problems found/);
  });

  it.each([
    ["filter", "git config --global --remove-section filter.lfs"],
    ["filter", "git config filter.lfs.process ''"],
    ["filter", "git config --global filter.lfs.required false"],
    ["hook", "rm .git/hooks/pre-push"],
    ["hook", "chmod -x .git/hooks/pre-push"],
    ["hook", "printf '#!/bin/sh\\n# git lfs pre-push\\n' >.git/hooks/pre-push"],
    ["hook", "git config core.hooksPath elsewhere"],
    ["hook", "git config core.hooksPath /dev/null"],
    ["pointer-left", "git show :art/a.bin >art/a.bin; rm -r .git/lfs/objects"],
    ["large-file", "head -c 10000000 /dev/zero >'-big [1].iso'; git add .; git commit -qm big"],
  ])("mends the %s after: %s", async (kind, damage) => {
    const { work } = await pushed();
    await work.sh(damage);
    await mend(work.at("art"), [kind]);
  });

  it.each([
    ['call_lefthook run "pre-push" "$@"', "lefthook.yml", "skip_lfs: false", true],
    ['call_lefthook run "pre-push" "$@"', "lefthook-local.yml", "skip_lfs: true", false],
    ['./tools/push "$@"', "tools/push", 'git lfs pre-push "$@"', true],
    ['sh tools/push.sh "$@"', "tools/push.sh", 'git lfs pre-push "$@"', true],
    ['. "$(dirname "$0")/lfs.sh"', ".git/hooks/lfs.sh", 'git lfs pre-push "$@"', true],
    ['"$top/tools/push" "$@"', "tools/push", 'git lfs pre-push "$@"', true],
    ['for each in "$0.d"/*; do "$each" "$@"; done', ".git/hooks/pre-push.d/lfs", 'git lfs pre-push "$@"', true],
    ["./tools/push", "tools/push", "./tools/push # git lfs pre-push", false],
    ["true # ./tools/push", "tools/push", 'git lfs pre-push "$@"', false],
    ["spell README.md", "README.md", "Run git lfs pre-push", false],
    [`echo ./${"x".repeat(300)}`, "tools/push", "true", false],
  ])("judges a hook by the script that it starts (%#)", async (hook, path, text, reachesLfs) => {
    const { work } = await pushed();
    work.write(".git/hooks/pre-push", `#!/bin/sh\n${hook}\n`, 0o755);
    work.write(path, `${text}\n`, /\.\w+$/.test(path) ? 0o644 : 0o755);
    expect((await findings(work)).map(({ kind }) => kind)).toEqual(reachesLfs ? [] : ["hook"]);
  });

  it.each([
    ["attributes", "iconv -t utf-16 .gitattributes >../wide; mv ../wide .gitattributes; git add .gitattributes"],
    ["attributes", "printf '# art\\r*.bin filter=lfs\\r' >.gitattributes"],
    ["attributes", "git rm -q --cached .gitattributes"],
    ["untracked-pointer", "git mv art/a.bin art/A.BIN; git show :art/A.BIN >art/A.BIN; rm -r .git/lfs/objects"],
    ["untracked-pointer", "cp .gitattributes .git/info/attributes; git rm -q .gitattributes"],
    [
      "odd-pointer",
      "git update-index --cacheinfo 100644 $( (git show :art/a.bin; echo) | git hash-object -w --stdin) art/a.bin",
    ],
    ["untracked-pointer", "echo '*.bin -filter' >art/.gitattributes"],
    ["own-file", "echo '*.o' | git lfs clean >.gitignore; git add .gitignore"],
    ["own-file", "git lfs clean <.gitattributes >../p; mv ../p .gitattributes; git add .gitattributes 2>../err"],
  ])("mends patterns and content that disagree: %s (%#)", async (kind, damage) => {
    const { work, content } = await pushed();
    await work.sh(damage);
    await mend(work.at("art"), [kind]);
    expect(work.read(work.exists("art/a.bin") ? "art/a.bin" : "art/A.BIN")).toEqual(content);
  });

  it("passes over evicted files and quoted pointers, and names a broken .lfsconfig once", async () => {
    const { work } = await pushed();
    await work.sh(`git show :art/a.bin >quote.txt; git lfs pointer --file .gitattributes >example.txt 2>../err
      git lfs evict art; git add quote.txt example.txt; echo '[lfs' >.lfsconfig`);
    expect(await findings(work)).toMatchObject([{ kind: "lfsconfig" }]);
    await work.sh("rm .lfsconfig; touch -d yesterday art/a.bin");
    expect(await findings(work)).toMatchObject([{ kind: "pointer-left" }]);
  });

  it("mends another git-lfs that is earlier on PATH", async () => {
    const box = new Sandbox();
    box.write("bin/git-lfs", "#!/bin/sh\necho git-lfs/2.0.0; exit 1\n", 0o755);
    const [found] = await mend(box.with({ PATH: `${box.path("bin")}:${box.env.PATH}` }), ["other-program"]);
    expect(found.subject).toBe(box.path("bin/git-lfs"));
  });

  it.runIf(ON_LINUX)("mends raw files of any name, present or not", async () => {
    const { work } = await pushed();
    await work.sh(`for name in "it's \\$(a) *.bin" :b.bin -c.bin $'d\\e[2J\\n%s\\xff.bin'; do
      git update-index --add --cacheinfo 100644 $(echo "$name" | git hash-object -w --stdin) "$name"; done
      git commit -qm raw; echo edited >./-c.bin`);
    await mend(work.at("art"), Array(4).fill("raw-file"));
    expect(work.text("-c.bin")).toBe("edited\n");
  });

  it.each(["the working file", "the server"])("mends a damaged object from %s", async (source) => {
    const { work, server, content } = await pushed();
    if (source === "the server") work.write("art/a.bin", "edited");
    else server.objects.clear();
    work.remove(work.objectPath(content));
    work.asset(work.objectPath(content));
    expect(await mend(work, ["damaged-object"])).toMatchObject([{ subject: "art/a.bin" }]);
    expect(work.read(work.objectPath(content))).toEqual(content);
  });

  it("mends objects that were never uploaded, old versions included, and passes over unpushed commits", async () => {
    const { work, server } = await pushed();
    const versions = [];
    for (const isPushed of [true, true, false]) {
      versions.push(work.asset("b.bin"));
      await work.commit();
      if (isPushed) await work.git("push", "--no-verify", "origin", "main");
    }
    await mend(work, ["not-on-remote", "not-on-remote"], "--remote");
    expect(versions.map((version) => server.has(version))).toEqual([true, true, false]);
  });

  it("checks a remote that is a folder", async () => {
    const box = new Sandbox();
    const work = await box.repository();
    work.asset("a.bin");
    await work.commit();
    await work.git("push", "--no-verify", "origin", "main");
    await mend(work, ["not-on-remote"], "--remote");
    box.remove("origin.git");
    expect(await findings(work, "--remote")).toMatchObject([
      { kind: "endpoint", fix: "git remote set-url origin <url>" },
    ]);
    await work.git("remote", "remove", "origin");
    expect(await findings(work, "--remote")).toMatchObject([{ kind: "endpoint", fix: "git remote add origin <url>" }]);
  });

  it("names a wrong endpoint before anything is pushed", async () => {
    const { work, server } = await served();
    expect(await findings(work, "--remote")).toEqual([]);
    server.intercept = (_, response) => sendJson(response, 404, { message: "Nothing here" }) ?? true;
    expect(await findings(work, "--remote")).toMatchObject([{ kind: "endpoint", subject: server.url }]);
  });

  it("mends a refused login", async () => {
    const { box, work, server } = await pushed();
    server.login = "user:user";
    const [found] = await findings(work, "--remote");
    expect(found.kind).toBe("login");
    box.write("ask", "#!/bin/sh\necho user\n", 0o755);
    expect(await work.with({ GIT_ASKPASS: box.path("ask") }).sh(found.fix)).toBe("No problems found.");
  });

  it.runIf(ON_LINUX)("changes nothing", async () => {
    const { work, server, content } = await pushed();
    server.login = "user:secret";
    await work.git("config", "credential.helper", "!echo username=user; echo password=secret; :");
    await work.sh(`rm .git/hooks/pre-push; chmod +w ${work.objectPath(content)}; echo x >${work.objectPath(content)}`);
    const state = () => work.sh("find . -printf '%p %s %m %T@\\n' | sort");
    const before = await state();
    expect((await findings(work, "--remote")).map(({ kind }) => kind)).toEqual(["hook", "damaged-object"]);
    expect(await state()).toBe(before);
  });

  it("reports a check that cannot finish beside the other findings", async () => {
    const { work } = await pushed();
    await work.sh("git config filter.lfs.required false; echo broken >.git/index");
    const kinds = (await doctor(work.dir, { env: work.env })).map(({ kind }) => kind);
    expect(new Set(kinds)).toEqual(new Set(["filter", "unchecked"]));
  });
});
