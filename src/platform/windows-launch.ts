import { closeSync, openSync, readSync } from "node:fs";
import { win32 } from "node:path";
import { lazy } from "../base/async.js";
import { ifAllowed } from "../base/errors.js";
import type { Env } from "./variables.js";
import { batchLine, isBatchFile, msysWord } from "./windows-commands.js";

/** What to give to `spawn`. */
export interface Launch {
  readonly file: string;
  readonly args: readonly string[];
  readonly options: {
    readonly env: Env;
    readonly cwd?: string;
    readonly argv0?: string;
    readonly windowsHide?: boolean;
    readonly windowsVerbatimArguments?: boolean;
  };
}

export interface WindowsFacts {
  /** Whether this process has a console, be it a hidden one. */
  hasConsole(): boolean;
  isScript(path: string): boolean;
  /** The path of Git's `sh.exe`. */
  shell(): string;
}

export const hasConsole: () => boolean = lazy(() => {
  try {
    closeSync(openSync("\\\\.\\CONOUT$", "r+"));
    return true;
  } catch {
    return false;
  }
});

export function isScript(path: string): boolean {
  const fd = ifAllowed(() => openSync(path, "r"));
  if (fd === undefined) return false;
  try {
    const start = Buffer.alloc(2);
    readSync(fd, start);
    return start.toString() === "#!";
  } finally {
    closeSync(fd);
  }
}

/** cmd.exe expands a variable once, so a `%` inside the variable stays as it is. No quoting achieves that. */
const BATCH_LINE = "LFS_BATCH_LINE";

/** How Windows starts the file `program`, which may be a batch file or a script with a `#!` line. */
export function windowsLaunch(program: string, args: readonly string[], given: Env, facts: WindowsFacts): Launch {
  // Otherwise cmd.exe, and the system too, look for a program in the current folder first, which is a repository.
  const env = { ...given, NoDefaultCurrentDirectoryInExePath: "1" };
  // A program shares our console, for its prompts and for Ctrl-C. Where we have none, it would open a window.
  const windowsHide = !facts.hasConsole();
  const verbatim = (file: string, words: readonly string[], more: Env): Launch => ({
    file,
    args: words,
    options: { env: { ...env, ...more }, argv0: `"${file}"`, windowsHide, windowsVerbatimArguments: true },
  });
  // The shell's own tools lie beside it, and are on PATH only if Git has started us.
  const inShell = (shell: string, words: readonly string[]): Launch =>
    verbatim(shell, words.map(msysWord), { PATH: `${given.PATH ?? ""};${win32.dirname(shell)}` });

  if (isBatchFile(program)) {
    const cmd = win32.join(given.SYSTEMROOT ?? "C:\\Windows", "System32", "cmd.exe");
    const line = batchLine(win32.normalize(program), args);
    return verbatim(cmd, ["/d", "/v:off", "/s", "/c", `"%${BATCH_LINE}%"`], { [BATCH_LINE]: line });
  }
  if (/[\\/]usr[\\/]bin[\\/]sh\.exe$/i.test(program)) return inShell(program, args);
  if (!/\.(exe|com)$/i.test(program) && facts.isScript(program))
    return inShell(facts.shell(), ["-c", 'exec "$0" "$@"', program.replaceAll("\\", "/"), ...args]);
  return { file: program, args, options: { env, windowsHide } };
}
