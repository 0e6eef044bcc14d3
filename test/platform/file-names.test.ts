import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { isSpellingOf, isUnsafePath, lookalikePaths, nameFault } from "../../src/platform/file-names.js";
import { isFromAnotherGit, statusAsGitSeesIt } from "../../src/platform/index-status.js";
import { precomposed, standardFileUrl, startsAtDrive, withForwardSlashes } from "../../src/platform/typed-paths.js";
import { pathFault } from "../../src/worktree/output-folder/paths.js";

describe("names", () => {
  it.each([
    ["CON", "device"],
    ["art/nul.png", "device"],
    ["Aux .tar.gz", "device"],
    ["com1/a", "device"],
    ["LPT²", "device"],
    ["conout$", "device"],
    ["a./b", "ends in a dot"],
    ["a/b ", "ends in a dot"],
    ["a.png:hidden", '":"'],
    ["a\\b", "does not allow"],
    ["what?", '"?"'],
    ["a\tb", "does not allow"],
  ])("refuses %j on Windows alone", (path, cause) => {
    expect(nameFault(path, "windows")).toContain(cause);
    expect(isUnsafePath(path, "windows")).toBe(true);
    for (const system of ["linux", "macos"] as const) expect(isUnsafePath(path, system)).toBe(false);
  });

  it.each(["console.png", "a.con", "com10", "null/a", " a", ".github/a", "git~a", "photo~1.png", "é/😀"])(
    "takes %j everywhere",
    (path) => {
      for (const system of ["linux", "macos", "windows"] as const) expect(isUnsafePath(path, system)).toBe(false);
      expect(pathFault(path)).toBeUndefined();
    },
  );

  it.each([".GIT", ".git. ", "GIT~1", "git~2.", ".git::$INDEX_ALLOCATION", ".g\u200cit"])(
    "knows %j for .git",
    (name) => {
      expect(isSpellingOf(".git", name)).toBe(true);
      for (const system of ["macos", "windows"] as const) expect(isUnsafePath(`a/${name}/config`, system)).toBe(true);
      expect(pathFault(`${name}/config`)).toContain("leads into");
    },
  );

  it("keeps a stranger out of an output's own folder by its short name", () => {
    expect(pathFault("LFS-AS~1/written.json")).toBe("leads into LFS-AS~1");
  });

  it("pairs the files that may be one, and leaves folders that would only merge", () => {
    const pairs = (...files: string[]) => [...lookalikePaths(files)];
    expect(pairs("a/Hero.png", "A/hero.png")).toEqual([["a/Hero.png", "A/hero.png"]]);
    expect(pairs("caf\u00e9", "cafe\u0301")).toHaveLength(1);
    expect(pairs("maps/a", "Maps")).toEqual([["Maps", "maps"]]);
    expect(pairs("Art/a", "art/b", "Art/a")).toEqual([]);
  });
});

describe("typed patterns", () => {
  const env = { PATH: "C:\\Windows;C:\\Program Files\\Git\\mingw64\\bin;C:\\Program Files\\Git\\usr\\bin" };

  it.each([
    ["Art\\*.psd", "Art/*.psd"],
    [".\\Art\\Heroes\\", "./Art/Heroes/"],
    ["Art\\[ab]*.psd", "Art/[ab]*.psd"],
    ["Art\\poster\\[1\\].psd", "Art/poster\\[1\\].psd"],
    ["C:/Program Files/Git/Art/x", "/Art/x"],
    ["c:/program files/git/*.psd", "/*.psd"],
    ["C:/Program Files/Git/usr/bin/*.dll", "/bin/*.dll"],
    ["C:/Program Files/GitHub/x", "C:/Program Files/GitHub/x"],
  ])("reads %j as %j on Windows alone", (typed, meant) => {
    expect(withForwardSlashes(typed, env, "windows")).toBe(meant);
    expect(withForwardSlashes(typed, env, "linux")).toBe(typed);
  });

  it("changes nothing the second time", () => {
    const pattern = fc.string({ unit: fc.constantFrom("\\", "/", "[", "]", "*", "a") });
    fc.assert(
      fc.property(pattern, (typed) => {
        const once = withForwardSlashes(typed, env, "windows");
        expect(withForwardSlashes(once, env, "windows")).toBe(once);
      }),
    );
  });

  it("knows a drive and a share only on Windows", () => {
    expect([startsAtDrive("D:/x", "windows"), startsAtDrive("D:/x", "linux")]).toEqual([true, false]);
    expect(standardFileUrl("file:////nas/lfs", "windows")).toBe("file://nas/lfs");
    expect(standardFileUrl("file:///C:/lfs", "windows")).toBe("file:///C:/lfs");
    expect(standardFileUrl("file:////srv/lfs", "linux")).toBe("file:////srv/lfs");
  });

  it("composes on macOS what its file systems take apart, and nothing else", () => {
    expect(precomposed("cafe\u0301 \u2126 \uf900", "macos")).toBe("caf\u00e9 \u2126 \uf900");
    expect(precomposed("cafe\u0301", "linux")).toBe("cafe\u0301");
  });
});

it("gives the index what Git for Windows would", () => {
  const stats = { ctimeNs: 1n, birthtimeNs: 2n, mtimeNs: 3n, dev: 4n, ino: 5n, uid: 6n, gid: 7n, size: 8n };
  const expected = { ctimeNs: 2n, mtimeNs: 3n, dev: 0n, ino: 0n, uid: 0n, gid: 0n, size: 8n };
  expect(statusAsGitSeesIt(stats as never, "windows")).toEqual(expected);
  expect(statusAsGitSeesIt(stats as never, "macos")).toEqual(stats);
});

it("leaves to Git an index that has inodes on Windows", () => {
  expect([0, 7].map((ino) => isFromAnotherGit({ ino }, "windows"))).toEqual([false, true]);
  expect(isFromAnotherGit({ ino: 7 }, "linux")).toBe(false);
});
