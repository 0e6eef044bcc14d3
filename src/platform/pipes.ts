import { IS_EXECUTABLE } from "./this-program.js";

const F_SETPIPE_SZ = 1031;
/** The most that Linux grants without privileges, unless it is configured otherwise. */
export const WIDE_PIPE = 1 << 20;

/** Each C library answers to this name: musl takes any `libc.*` to mean itself. */
const C_LIBRARY = "libc.so.6";

interface ForeignFunctions {
  dlopen(library: string, symbols: object): { symbols: { fcntl(fd: number, command: number, value: number): number } };
}

/**
 * A Linux pipe holds 64 KiB, so moving a large file wakes each end thousands of times, which costs more than hashing
 * it. Only the executable can call fcntl. Elsewhere, or if the system refuses, the pipes stay as they are.
 */
export function widenPipes(descriptors: readonly number[]): void {
  if (!IS_EXECUTABLE || process.platform !== "linux") return;
  try {
    const { dlopen } = process.getBuiltinModule("bun:ffi") as ForeignFunctions;
    const { fcntl } = dlopen(C_LIBRARY, { fcntl: { args: ["i32", "i32", "i32"], returns: "i32" } }).symbols;
    for (const fd of descriptors) fcntl(fd, F_SETPIPE_SZ, WIDE_PIPE);
  } catch {
    // A hardened system may forbid the memory that a foreign call runs in.
  }
}
