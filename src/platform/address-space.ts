import { existsSync, readFileSync } from "node:fs";

// undici parses HTTP in WebAssembly, for which Node reserves 10 GB of address space on each thread. That fails under
// `ulimit -v`. The flag that prevents it is read only while Node starts.

export const SMALL_ADDRESS_SPACE_FLAG = "--disable-wasm-trap-handler";

const LIMITS = "/proc/self/limits";
const STOP_SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT"] as const;

function isLimited(): boolean {
  return existsSync(LIMITS) && /^Max address space +\d/m.test(readFileSync(LIMITS, "latin1"));
}

/** Node cannot hand on an argument that is not UTF-8, so a command that has one goes on as it is. */
export function needsRestart(args: readonly string[]): boolean {
  return (
    isLimited() && !process.execArgv.includes(SMALL_ADDRESS_SPACE_FLAG) && !args.some((arg) => arg.includes("\ufffd"))
  );
}

/** Runs this same command in a Node that has the flag, and ends as that one does. */
export function restartWithSmallAddressSpace(): void {
  const args = [SMALL_ADDRESS_SPACE_FLAG, ...process.execArgv, ...process.argv.slice(1)];
  const child = process.getBuiltinModule("node:child_process").spawn(process.execPath, args, { stdio: "inherit" });
  for (const signal of STOP_SIGNALS) process.on(signal, () => child.kill(signal));
  child.on("exit", (code, signal) => {
    process.exitCode = code ?? 128;
    if (signal) process.removeAllListeners(signal).kill(process.pid, signal);
  });
}

export function isOutOfAddressSpace(error: Error): boolean {
  return error instanceof RangeError && error.message.includes("WebAssembly");
}
