import { expect, it } from "vitest";
import { cacheFolder, homeFolder, netrcNames } from "../../src/platform/user-folders.js";

const machine = (system, ...existing: string[]) => ({
  system,
  exists: (path: string) => existing.includes(path),
  profile: () => "C:\\Users\\me",
});

it.each([
  ["linux", { HOME: "/me" }, "/me/.cache/app", "/me/.cache/app"],
  ["macos", { HOME: "/me" }, "/me/Library/Caches/app", "/me/.cache/app"],
  ["windows", { LOCALAPPDATA: "D:\\Local" }, "D:\\Local\\app\\Cache", "C:\\Users\\me\\.cache\\app"],
])("a cache on %s is in the usual folder, unless there is one in ~/.cache", (system, env, usual, earlier) => {
  expect(cacheFolder("app", env, machine(system))).toBe(usual);
  expect(cacheFolder("app", env, machine(system, earlier))).toBe(earlier);
  expect(cacheFolder("app", { ...env, XDG_CACHE_HOME: "/x" }, machine(system, earlier))).toMatch(/^.x.app$/);
});

it("the home folder on Windows is the one that Git chooses", () => {
  const network = { HOMEDRIVE: "H:", HOMEPATH: "\\me" };
  expect(homeFolder({ ...network, HOME: "D:\\me" }, machine("windows", "H:\\me"))).toBe("D:\\me");
  expect(homeFolder(network, machine("windows", "H:\\me"))).toBe("H:\\me");
  expect(homeFolder(network, machine("windows"))).toBe("C:\\Users\\me");
  const service = { HOMEDRIVE: "C:", HOMEPATH: "\\Windows\\system32" };
  expect(homeFolder(service, machine("windows", "C:\\Windows\\system32"))).toBe("C:\\Users\\me");
});

it("only Windows falls back on _netrc", () => {
  expect([netrcNames("windows"), netrcNames("macos")]).toEqual([[".netrc", "_netrc"], [".netrc"]]);
});
