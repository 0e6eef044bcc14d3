import { describe, expect, it } from "vitest";
import { Config } from "../../src/config/config.js";
import { settings } from "../../src/config/settings.js";
import { openContext } from "../../src/repository/context.js";
import { Sandbox } from "../support/sandbox.js";

function configOf(values, env = {}) {
  const warnings = [];
  const entries = Object.entries<string | null>(values).map(([key, value]) => ({ key, value, scope: "local" }));
  return { warnings, config: new Config({ entries, env, shared: () => [], warn: (text) => warnings.push(text) }) };
}

async function repository() {
  const box = new Sandbox();
  await box.git("init", "--quiet", "work");
  const [work, warnings] = [box.at("work"), []];
  const open = async () =>
    (await openContext(work.dir, { env: work.env, onWarning: (text) => warnings.push(text) })).config;
  return { work, warnings, open };
}

describe("a setting", () => {
  it("that cannot be read is named once, and its default is used", () => {
    const { config, warnings } = configOf({ "lfs.transfer.batchsize": "many" });
    expect([config.get(settings.batchSize), config.get(settings.batchSize)]).toEqual([100, 100]);
    expect(warnings).toEqual([expect.stringContaining('lfs.transfer.batchsize is "many"')]);
  });

  it("that decides what is deleted stops the command if it cannot be read", () => {
    expect(() => configOf({ "lfs.pruneoffsetdays": "3w" }).config.get(settings.pruneOffsetDays)).toThrow(
      "lfs.pruneoffsetdays",
    );
  });

  it("is true without a value, and yields to its variable", () => {
    const read = (env) => configOf({ "lfs.skipdownloaderrors": null }, env).config.get(settings.skipDownloadErrors);
    expect([read({}), read({ GIT_LFS_SKIP_DOWNLOAD_ERRORS: "0" })]).toEqual([true, false]);
  });

  it("for a URL is chosen as git config --get-urlmatch chooses it", async () => {
    const { work, open } = await repository();
    const patterns = [
      "https://a.test/x/y",
      "https://me@a.test",
      "https://a.test/x",
      "https://a.test",
      "https://*.test/x/y/z",
      "https://a.test:8443",
      "http://A.test:80/",
      "https://a.test/%7Eme",
    ];
    work.write(
      "../home/.gitconfig",
      `${patterns.map((url) => `[http "${url}"]\nproxy = ${url}\n`).join("")}[http]\nproxy = any\n`,
    );
    const config = await open();
    const urls = [
      "https://a.test/x/y/z",
      "https://a.test/xy",
      "https://me@a.test/",
      "https://me@a.test/x",
      "https://b.test/x/y/z",
      "https://c.b.test/x/y/z",
      "https://a.test:443/x",
      "https://a.test:8443/x",
      "http://a.test/x",
      "https://a.test/~me/x",
    ];
    for (const url of urls)
      expect
        .soft(config.get(settings.proxy, url), url)
        .toBe(await work.git("config", "--get-urlmatch", "http.proxy", url));
  });

  it("for a remote's URL covers the endpoint derived from it", () => {
    const { config } = configOf({ "lfs.https://a.test/repo.access": "basic" });
    expect(config.get(settings.access, "https://a.test/repo.git/info/lfs")).toBe("basic");
  });
});

describe(".lfsconfig", () => {
  it("comes from the working tree, else the index, else HEAD, and yields to Git's own files", async () => {
    const { work, open } = await repository();
    await work.sh(
      `put() { git config -f .lfsconfig lfs.url $1; }; put head; git add .; git commit -qm one; put index; git add .; put tree`,
    );
    const seen = [];
    for (const step of ["true", "rm .lfsconfig", "git rm -q --cached -f .lfsconfig", "git config lfs.url own"]) {
      await work.sh(step);
      seen.push((await open()).get(settings.url));
    }
    expect(seen).toEqual(["tree", "index", "head", "own"]);
  });

  it("sets only safe keys, follows no include, and names what it ignored", async () => {
    const { work, open, warnings } = await repository();
    work.write("more", "[lfs]\npushurl = included\n");
    work.write(
      ".lfsconfig",
      `[remote "Up"]\nlfsurl = safe\n[lfs "extension.x"]\nclean = program\n[include]\npath = ${work.path("more")}\n`,
    );
    const config = await open();
    expect([
      config.get(settings.remoteLfsUrl, "Up"),
      config.get(settings.extensionClean, "x"),
      config.get(settings.pushUrl),
    ]).toEqual(["safe", "", undefined]);
    expect(warnings.join()).toContain("  lfs.extension.x.clean\n  include.path");
  });

  it("has a value in a legacy code page named", async () => {
    const { work, open, warnings } = await repository();
    work.write(".lfsconfig", Buffer.from("# café\n[lfs]\nurl = plain\nfetchexclude = café\n", "latin1"));
    expect((await open()).get(settings.url)).toBe("plain");
    expect(warnings).toEqual([expect.stringContaining("lfs.fetchexclude in .lfsconfig is not UTF-8")]);
  });

  it("is read with CR line ends", async () => {
    const { work, open } = await repository();
    work.write(".lfsconfig", "# ours\r[lfs]\rurl = old\rpushurl = mac\r");
    const config = await open();
    expect([config.get(settings.url), config.get(settings.pushUrl)]).toEqual(["old", "mac"]);
  });

  it("comes from a branch in a bare repository whose HEAD names none, unless that takes a guess", async () => {
    const { work, warnings } = await repository();
    await work.sh(`for name in one two main; do
      git checkout -qb $name; git config -f .lfsconfig lfs.url $name; git add .; git commit -qm $name; done
      git init -q --bare -b unborn ../mirror.git`);
    const mirror = work.at("../mirror.git");
    const seen = [];
    for (const branch of ["one", "two", "main"]) {
      await mirror.git("fetch", "--quiet", work.dir, `${branch}:${branch}`);
      const { config } = await openContext(mirror.dir, { env: work.env, onWarning: (text) => warnings.push(text) });
      seen.push(config.get(settings.url));
    }
    expect(seen).toEqual(["one", undefined, "main"]);
    expect(warnings).toEqual([expect.stringContaining("git symbolic-ref HEAD refs/heads/one")]);
  });

  it("is read as PowerShell saves it, and a broken line is named", async () => {
    const { work, open } = await repository();
    work.write(".lfsconfig", Buffer.from("\ufeff[lfs]\r\nurl = wide\r\n", "utf16le"));
    expect((await open()).get(settings.url)).toBe("wide");
    work.write(".lfsconfig", "[lfs]\n<<<<<<< HEAD\n");
    const config = await open();
    expect(() => config.get(settings.url)).toThrow(/\.lfsconfig.*line 2/);
  });
});
