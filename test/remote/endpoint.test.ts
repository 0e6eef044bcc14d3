import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { deriveEndpoint, localPath, parseEndpoint, withoutLogin } from "../../src/remote/endpoint.js";

const context = { cwd: "/nowhere/work", gitProtocol: "https" };

describe("endpoints", () => {
  it.each([
    ["https://host.invalid/a/b", "https://host.invalid/a/b.git/info/lfs"],
    ["http://host.invalid:81/b.git/", "http://host.invalid:81/b.git/info/lfs"],
    ["git://host.invalid/b", "https://host.invalid/b.git/info/lfs"],
    ["git@host.invalid:a/b.git", "https://host.invalid/a/b.git/info/lfs"],
    ["ssh://git@host.invalid:2222/a/b", "https://host.invalid/a/b.git/info/lfs"],
    ["[git@host.invalid:2222]:a/b", "https://host.invalid/a/b.git/info/lfs"],
    ["file:///srv/b.git", "file:///srv/b.git"],
    ["/srv/a:b", "file:///srv/a:b"],
    ["../b", "file:///nowhere/b"],
  ])("derives from %s the endpoint %s", (address, url) => {
    expect(deriveEndpoint(address, context).url).toBe(url);
  });

  it("gives back any local path as it was written", () => {
    fc.assert(
      fc.property(fc.stringMatching(/^[a-f0-9 #?%:é]{1,12}$/), (name) => {
        expect(localPath(parseEndpoint(`/srv/${name}`, context))).toBe(`/srv/${name}`);
      }),
    );
  });

  it("keeps a password out of the address that is shown", () => {
    expect(withoutLogin("https://me:p@ss@host.invalid/a@b")).toBe("https://host.invalid/a@b");
  });
});

it("explains a file URL that names no folder", () => {
  expect(() => localPath({ url: "file:///a%2Fb" })).toThrow("names no folder on this system");
});
