import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { ifAllowed } from "../base/errors.js";

// Ending a program together with all that it started. A process group would be simpler, but a program that leads its
// own group can no longer prompt on the terminal, and Ctrl-C no longer reaches it.

const GRACE_MS = 500;
const POLL_MS = 10;

function outputOf(program: string, args: readonly string[]): string {
  const { spawnSync } = process.getBuiltinModule("node:child_process");
  return spawnSync(program, args, { encoding: "latin1", windowsHide: true }).stdout ?? "";
}

/** A line of "id state parent" for each process. */
function processTable(): string[] {
  if (process.platform !== "linux") return outputOf("/bin/ps", ["-A", "-opid=", "-ostate=", "-oppid="]).split("\n");
  const ids = ifAllowed(() => readdirSync("/proc").filter((name) => /^\d+$/.test(name))) ?? [];
  return ids.map((id) => ifAllowed(() => readFileSync(`/proc/${id}/stat`, "latin1"))?.replace(/\(.*\)/s, "") ?? "");
}

/** The parent of each process that is still running. */
function parents(): Map<number, number> {
  const rows = processTable().map((line) => line.trim().split(/\s+/, 3));
  return new Map(rows.flatMap(([id, state = "Z", parent]) => (state[0] === "Z" ? [] : [[Number(id), Number(parent)]])));
}

function signalAll(ids: Iterable<number>, signal: NodeJS.Signals): void {
  for (const id of ids) ifAllowed(() => process.kill(id, signal));
}

/** Finds the processes and their descendants. Each is suspended before its children are listed, so none is missed. */
function suspendTrees(roots: readonly number[]): Set<number> {
  const found = new Set<number>();
  for (let next = roots; next.length > 0; ) {
    signalAll(next, "SIGSTOP");
    for (const id of next) found.add(id);
    next = [...parents()].flatMap(([id, parent]) => (found.has(parent) && !found.has(id) ? id : []));
  }
  return found;
}

/** Resolves with those that are still running when their time is up. */
async function awaitEnd(ids: Iterable<number>): Promise<number[]> {
  let left = [...ids];
  for (const deadline = performance.now() + GRACE_MS; left.length > 0 && performance.now() < deadline; ) {
    await new Promise((resolve) => setTimeout(resolve, POLL_MS));
    const running = parents();
    left = left.filter((id) => running.has(id));
  }
  return left;
}

/** Asks the processes to end before it returns, which lets Git remove its locks. Those that do not are then killed. */
export async function endProcessTrees(roots: readonly number[]): Promise<void> {
  if (roots.length === 0) return;
  if (process.platform === "win32") {
    const taskkill = join(process.env.SystemRoot ?? "C:\\Windows", "System32", "taskkill.exe");
    outputOf(taskkill, ["/T", "/F", ...roots.flatMap((id) => ["/PID", String(id)])]);
    return;
  }
  const all = suspendTrees(roots);
  signalAll(all, "SIGTERM");
  signalAll(all, "SIGCONT");
  const stubborn = suspendTrees(await awaitEnd(all));
  signalAll(stubborn, "SIGKILL");
  await awaitEnd(stubborn);
}
