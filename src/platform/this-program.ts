import { dirname, join } from "node:path";
import { realPathIfPresent } from "./files.js";

export const VERSION = "0.1.0";

/** The release of the Go client that this one stands in for. */
const COMPATIBLE_VERSION = "3.7.1";

const SYSTEM = process.platform === "win32" ? "windows" : process.platform;
const MACHINE = process.arch === "x64" ? "amd64" : process.arch;

/** Whether this is the single executable, which has Bun inside. The library may run on Bun as well, from files on disk. */
export const IS_EXECUTABLE = /^(\/\$bunfs|B:[\\/]~BUN)[\\/]/.test(import.meta.dirname);

const RUNTIME = process.versions.bun ? `bun ${process.versions.bun}` : `node ${process.versions.node}`;

/** Also the User-Agent. Tools and hosts parse its beginning. */
export const VERSION_LINE = `git-lfs/${COMPATIBLE_VERSION} (git-lfs-ts ${VERSION}; ${SYSTEM} ${MACHINE}; ${RUNTIME})`;

/** A file of the built program. This file, the program and the library all lie two folders below the package's root. */
export function programFile(name: string): string {
  // Inside the executable, every entry point is a .js file in one folder.
  if (IS_EXECUTABLE) return join(import.meta.dirname, name.replace(/\.cjs$/, ".js"));
  return join(import.meta.dirname, "../../dist/bin", name);
}

/** The file that Git has to find on PATH as `git-lfs`. */
export function ownProgramPath(): string {
  return IS_EXECUTABLE ? process.execPath : programFile("git-lfs");
}

/** Whether the `git-lfs` at `path` is this program, a link to it, or the shim that npm writes for it on Windows. */
export function startsThisProgram(path: string): boolean {
  const shimmed =
    process.platform === "win32" && !path.endsWith(".exe")
      ? [join(dirname(path), "node_modules/git-lfs-ts/dist/bin/git-lfs")]
      : [];
  return [path, ...shimmed].some((each) => realPathIfPresent(each) === realPathIfPresent(ownProgramPath()));
}

/** The arguments that start this package's own program. */
export function ownProgram(...args: string[]): string[] {
  return IS_EXECUTABLE ? [process.execPath, ...args] : [process.execPath, ownProgramPath(), ...args];
}
