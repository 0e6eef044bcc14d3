import { fstatSync } from "node:fs";
import { isAbsolute, resolve } from "node:path";
import { type STDERR, STDOUT, writeAll } from "../base/descriptors.js";
import { decodeName, encodeName } from "../base/names.js";
import { readIfPresent, realPathIfPresent } from "./files.js";
import type { Env } from "./variables.js";

const IS_WINDOWS = process.platform === "win32";

export const CRLF_IS_NATIVE = IS_WINDOWS;
export const SSH_CAN_MULTIPLEX = !IS_WINDOWS;

export const temporaryFolder = (): string => process.getBuiltinModule("node:os").tmpdir();

export function isTerminal(fd: number): boolean {
  // Loading node:tty is only worth it for a character device.
  return fstatSync(fd).isCharacterDevice() && process.getBuiltinModule("node:tty").isatty(fd);
}

/** Writes to standard output or error. A Windows console would show bare bytes in its code page, and obey no escapes. */
export function print(fd: typeof STDOUT | typeof STDERR, bytes: Buffer): void {
  if (IS_WINDOWS && isTerminal(fd)) (fd === STDOUT ? process.stdout : process.stderr).write(bytes);
  else writeAll(fd, bytes);
}

/** Node replaces bytes that are not UTF-8. Where the system still has them, they are read from there. */
export function exactArguments(argv: readonly string[]): readonly string[] {
  const raw = argv.some((arg) => arg.includes("\ufffd")) && readIfPresent("/proc/self/cmdline");
  const exact = raw && decodeName(raw).split("\0");
  return exact ? exact.slice(-argv.length - 1, -1) : argv;
}

/** The same for the values that come from this process's environment. */
export function exactVariables(env: Env): Env {
  const raw = Object.values(env).some((value) => value?.includes("\ufffd")) && readIfPresent("/proc/self/environ");
  if (!raw) return env;
  const exact = { ...env };
  for (const entry of decodeName(raw).split("\0")) {
    const [name = "", value = ""] = entry.split(/=(.*)/s);
    if (env[name] === encodeName(value).toString()) exact[name] = value;
  }
  return exact;
}

/** As `resolve`, but with the bytes of the current folder's name. */
export function absolutePath(path: string): string {
  const resolved = resolve(path);
  return isAbsolute(path) || !resolved.includes("\ufffd") ? resolved : resolve(realPathIfPresent(".") ?? ".", path);
}
