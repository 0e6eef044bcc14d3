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

/** The arguments of the Git that started this process, itself or through a shell. Windows has no cheap way to tell. */
export function argumentsOfCallingGit(
  system: System = SYSTEM,
  parentId: number = process.ppid,
): readonly string[] | undefined {
  if (system === "windows") return undefined;
  const look = system === "linux" ? fromProc : fromPs;
  const parent = look(parentId);
  const caller = parent?.argv[1] === "-c" && /sh$/.test(parent.argv[0] ?? "") ? look(parent.parent) : parent;
  const [program = "", ...args] = caller?.argv ?? [];
  // `ps` cuts an argument at its spaces, so a word of an option's value could be taken for the command.
  if (look === fromPs && args[0]?.startsWith("-")) return undefined;
  return /(^|\/)git$/.test(program) ? args : undefined;
}
