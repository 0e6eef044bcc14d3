import { readdirSync, readFileSync } from "node:fs";

/** What a workload runs besides the client. */
const BYSTANDERS = /^(git|bash|sh|head|seq|git-upload-pack|git-receive-pac)$/;

/** Bytes, or 0 for a process that is not one of the group's clients or has just ended. */
function peakOf(pid: string, group: number): number {
  try {
    const [, name = "", pgid] = /\((.*)\) \S+ \d+ (\d+)/.exec(readFileSync(`/proc/${pid}/stat`, "latin1")) ?? [];
    if (Number(pgid) !== group || BYSTANDERS.test(name)) return 0;
    return 1024 * Number(/VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, "latin1"))?.[1] ?? 0);
  } catch {
    return 0;
  }
}

/** Watches the largest resident size of any client process in a process group. Git's own memory does not count. */
export function watchMemory(group: number): { stop(): number } {
  let peak = 0;
  const timer = setInterval(() => {
    for (const pid of readdirSync("/proc")) if (/^\d/.test(pid)) peak = Math.max(peak, peakOf(pid, group));
  }, 5);
  return {
    stop() {
      clearInterval(timer);
      return peak;
    },
  };
}
