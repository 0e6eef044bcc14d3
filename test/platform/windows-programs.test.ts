import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { gitsOwnFolders, toolsFolder } from "../../src/platform/git-for-windows.js";
import { inShellPath } from "../../src/platform/search-path.js";
import { withUsualNames } from "../../src/platform/variables.js";
import { batchArguments, batchLine, msysWord } from "../../src/platform/windows-commands.js";
import { windowsLaunch } from "../../src/platform/windows-launch.js";

const GIT = "C:\\Program Files\\Git";
const SH = `${GIT}\\usr\\bin\\sh.exe`;
const awkward = fc.string({ unit: fc.constantFrom(..."a\\\"' \t&|<>^%!()=,;*é") });

/** How Microsoft documents that the C library splits a command line. */
function splitAsC(line: string) {
  const words: string[] = [];
  let [word, quoted]: [string | undefined, boolean] = [undefined, false];
  for (let at = 0; at < line.length; ) {
    const [, slashes] = /^(\\*)"/.exec(line.slice(at)) ?? [];
    if (slashes !== undefined) {
      word = (word ?? "") + "\\".repeat(slashes.length >> 1);
      at += slashes.length + 1;
      if (slashes.length % 2) word += '"';
      else if (quoted && line[at] === '"') word += line[at++];
      else quoted = !quoted;
    } else if (quoted || !/[ \t]/.test(line[at])) word = (word ?? "") + line[at++];
    else {
      if (word !== undefined) words.push(word);
      [word, at] = [undefined, at + 1];
    }
  }
  return word === undefined ? words : [...words, word];
}

describe("a batch file's arguments", () => {
  it("show cmd.exe nothing special, and reach a program that gets them as %*", () => {
    fc.assert(
      fc.property(fc.array(awkward), (args) => {
        const line = batchLine("C:\\R&D (x86)\\ssh.bat", args);
        expect(line.replace(/"[^"]*"/g, "")).toMatch(/^[a\\ ]*$/);
        expect(splitAsC(line).slice(1)).toEqual(args);
      }),
      { numRuns: 500 },
    );
  });

  it("cannot hold a line break, at which cmd.exe would stop reading", () => {
    expect(() => batchLine("ssh.bat", ["a\nb"])).toThrow("line break");
  });

  it.each([
    ["ssh.bat -v", ["ssh.bat", "-v"]],
    ["\"C:\\My Tools\\ssh.CMD\" -i 'a b'", ["C:\\My Tools\\ssh.CMD", "-i", "a b"]],
    ["exec 'C:\\agent.cmd' ", ["C:\\agent.cmd"]],
  ])("bypass the shell for the command %s", (command, words) => {
    expect(batchArguments(command, ["a&b"])).toEqual([...words, "a&b"]);
  });

  it.each(["~/ssh.bat", "A=1 ssh.bat", "/c/ssh.bat", '"$TOOLS/ssh.bat"', "ssh.bat; true", "my\\ ssh.bat"])(
    "go through the shell for the command %s only if they are harmless",
    (command) => {
      expect(batchArguments(command, ["git@host"])).toBeUndefined();
      expect(() => batchArguments(command, ["a&b"])).toThrow("cannot pass through a shell");
    },
  );

  it("are no concern of other commands", () => {
    expect(batchArguments("ssh -v", ["a&b"])).toBeUndefined();
  });
});

describe("starting a program on Windows", () => {
  const facts = { hasConsole: () => true, isScript: (path) => path.endsWith(".sh"), shell: () => SH };
  const launch = (program: string, args = [], more = {}) =>
    windowsLaunch(program, args, { PATH: "C:\\bin", SYSTEMROOT: "D:\\Win" }, { ...facts, ...more });

  it("gives a batch file to the system's cmd.exe, in a variable whose percent signs stay", () => {
    const { file, args, options } = launch("C:/tools/ssh.bat", ["%PATH%"]);
    expect([file, ...args].join(" ")).toBe('D:\\Win\\System32\\cmd.exe /d /v:off /s /c "%LFS_BATCH_LINE%"');
    expect(options.env.LFS_BATCH_LINE).toBe('"C:\\tools\\ssh.bat" "%PATH%"');
  });

  it("gives a script to Git's shell, with its tools on PATH", () => {
    const { file, args, options } = launch("C:\\askpass.sh", ["*"]);
    expect([file, ...args.slice(2)]).toEqual([SH, '"C:/askpass.sh"', '"*"']);
    expect(options.env.PATH).toBe(`C:\\bin;${GIT}\\usr\\bin`);
    expect(msysWord('\\\\server "a"')).toBe('"\\\\\\\\server \\"a\\""');
  });

  it.each(["C:\\git.exe", "C:\\ssh.bat", SH])("keeps %s from searching the current folder", (program) => {
    expect(launch(program).options.env.NoDefaultCurrentDirectoryInExePath).toBe("1");
  });

  it.each(["C:\\git.exe", "C:\\ssh.bat", SH])("hides %s only where there is no console to share", (program) => {
    expect(launch(program).options.windowsHide).toBe(false);
    expect(launch(program, [], { hasConsole: () => false }).options.windowsHide).toBe(true);
  });

  it("reads variables in any case", () => {
    const env = { Path: "a", Git_Ssh: "b", windir: "c" };
    expect(withUsualNames(env, "windows")).toEqual({ PATH: "a", GIT_SSH: "b", windir: "c" });
    expect(withUsualNames(env, "macos")).toEqual(env);
  });
});

describe("Git for Windows", () => {
  it.each(["cmd", "bin", "mingw64\\bin", "clangarm64\\libexec\\git-core"])("has its shell found from %s", (folder) => {
    expect(toolsFolder(`${GIT}\\${folder}\\git.exe`)).toBe(`${GIT}\\usr\\bin`);
  });

  it("has more folders of its own than other builds of Git", () => {
    expect(gitsOwnFolders("C:/Program Files/Git/mingw64/libexec/git-core", "windows")).toEqual(
      ["mingw64\\libexec\\git-core", "mingw64\\bin", "usr\\bin", "cmd"].map((folder) => `${GIT}\\${folder}`),
    );
    expect(gitsOwnFolders("D:/built/git", "windows")).toEqual(["D:\\built\\git"]);
    expect(gitsOwnFolders("/usr/lib/git-core", "linux")).toEqual(["/usr/lib/git-core"]);
  });

  it("takes no drive letter in its shell's PATH", () => {
    expect(inShellPath("C:\\Users\\me\\npm", "windows")).toBe("/c/Users/me/npm");
  });
});
