import { readFileSync } from "node:fs";
import { ifAllowed } from "../base/errors.js";
import { SYSTEM, type System } from "./system-name.js";

interface Ancestor {
  readonly argv: readonly string[];
  readonly parent: number;
}

function fromProc(id: number): Ancestor | undefined {
  return ifAllowed(() => ({
    argv: readFileSync(`/proc/${id}/cmdline`, "utf8").split("\0").slice(0, -1),
    parent: Number(/^PPid:\s*(\d+)/m.exec(readFileSync(`/proc/${id}/status`, "latin1"))?.[1]),
  }));
}

function fromPs(id: number): Ancestor | undefined {
  const { spawnSync } = process.getBuiltinModule("node:child_process");
  const { stdout } = spawnSync("/bin/ps", ["-ww", "-oppid=", "-oargs=", "-p", String(id)], { encoding: "utf8" });
  const [parent, ...argv] = stdout?.trim().split(/\s+/) ?? [];
  return parent ? { argv, parent: Number(parent) } : undefined;
}

const MAX_ANCESTORS = 12;

function gitWords(ancestor: Ancestor | undefined): readonly string[] | undefined {
  const [program = "", ...words] = ancestor?.argv ?? [];
  return /(^|\/)git$/.test(program) ? words : undefined;
}

/** Windows has no cheap way to tell. */
function wordsOfCallingGit(system: System, parentId: number): readonly string[] | undefined {
  if (system === "windows") return undefined;
  const look = system === "linux" ? fromProc : fromPs;
  const parent = look(parentId);
  const caller = parent?.argv[1] === "-c" && /sh$/.test(parent.argv[0] ?? "") ? look(parent.parent) : parent;
  return gitWords(caller);
}

/** The arguments of the Git that started this process, itself or through a shell, if they can be known. */
export function argumentsOfCallingGit(
  system: System = SYSTEM,
  parentId: number = process.ppid,
): readonly string[] | undefined {
  const words = wordsOfCallingGit(system, parentId);
  // `ps` cuts an argument at its spaces, so a word of an option's value could be taken for the command.
  return system !== "linux" && words?.[0]?.startsWith("-") ? undefined : words;
}

/** Whether that Git's command line has this word anywhere. */
export function callingGitWasGiven(word: string): boolean {
  return wordsOfCallingGit(SYSTEM, process.ppid)?.includes(word) ?? false;
}

/** Whether `git push --dry-run` is known to have started this process, through any hook. Git does not tell its hooks. */
export function isInDryRunPush(): boolean {
  if (SYSTEM === "windows") return false;
  const look = SYSTEM === "linux" ? fromProc : fromPs;
  for (let id = process.ppid, depth = 0; id > 0 && depth < MAX_ANCESTORS; depth++) {
    const ancestor = look(id);
    const words = gitWords(ancestor);
    if (words?.includes("push")) return words.some((word) => /^(--dr[-a-z]*$|-[46dfquv]*n)/.test(word));
    id = ancestor?.parent ?? 0;
  }
  return false;
}
