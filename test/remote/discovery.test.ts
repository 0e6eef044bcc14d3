import { describe, expect, it } from "vitest";
import { defaultRemote, findEndpoint, namedRemote } from "../../src/remote/discovery.js";
import { openRepository } from "../../src/repository/repository.js";
import { Sandbox } from "../support/sandbox.js";

const url = (name) => `https://host.invalid/${name}`;
const derived = (name) => `${url(name)}.git/info/lfs`;
const origin = { "remote.origin.url": url("git") };

async function configured(settings) {
  const box = new Sandbox();
  await box.git("init", "--quiet");
  for (const [key, value] of Object.entries<string>(settings)) await box.git("config", key, value);
  return openRepository(box.dir, { env: box.env });
}

describe("finding the endpoint", () => {
  it.each([
    ["the remote's URL", {}, derived("git"), derived("git")],
    ["pushurl", { "remote.origin.pushurl": url("p") }, derived("git"), derived("p")],
    ["lfsurl", { "remote.origin.lfsurl": url("r") }, url("r"), url("r")],
    ["lfspushurl", { "remote.origin.lfspushurl": url("r") }, derived("git"), url("r")],
    ["lfs.url before lfsurl", { "lfs.url": url("l"), "remote.origin.lfsurl": url("r") }, url("l"), url("l")],
    ["lfs.pushurl", { "lfs.url": url("l"), "lfs.pushurl": url("p") }, url("l"), url("p")],
    [
      "the longest insteadOf",
      { "lfs.url": "x:ab", [`url.${url("short")}.insteadOf`]: "x:", [`url.${url("long")}.insteadOf`]: "x:a" },
      url("longb"),
      url("longb"),
    ],
    ["pushInsteadOf", { [`url.${url("p")}.pushInsteadOf`]: url("git") }, derived("git"), derived("p")],
  ])("follows %s", async (_, settings, download, upload) => {
    const repository = await configured({ ...origin, ...settings });
    expect(findEndpoint(repository, "origin", "download").url).toBe(download);
    expect(findEndpoint(repository, "origin", "upload").url).toBe(upload);
  });
});

describe("choosing the remote", () => {
  const two = { ...origin, "remote.other.url": url("other") };

  it.each([
    ["the only remote", { "remote.only.url": url("only") }, "only", "only"],
    ["origin among several", two, "origin", "origin"],
    ["the branch's remote", { ...two, "branch.main.remote": "other" }, "other", "other"],
    ["origin for a branch that follows a local one", { ...two, "branch.main.remote": "." }, "origin", "origin"],
    ["remote.pushDefault", { ...two, "remote.pushDefault": "other" }, "origin", "other"],
    ["the branch's pushRemote", { ...two, "branch.main.pushRemote": "other" }, "origin", "other"],
  ])("takes %s", async (_, settings, download, upload) => {
    const repository = await configured(settings);
    expect([defaultRemote(repository, "download"), defaultRemote(repository, "upload")]).toEqual([download, upload]);
  });

  it("takes a URL for its remote, unless that would send the objects elsewhere", async () => {
    const repository = await configured({ ...origin, "remote.origin.pushurl": url("p") });
    expect(namedRemote(repository, url("git"), "download")).toBe("origin");
    expect(namedRemote(repository, url("git"), "upload")).toBe(url("git"));
    expect(() => namedRemote(repository, "typo")).toThrow('Invalid remote name "typo"');
  });
});
