import { join } from "node:path";

export const VERSION = "0.1.0";

/** The release of the Go client that this one stands in for. */
const COMPATIBLE_VERSION = "3.7.1";

const SYSTEM = process.platform === "win32" ? "windows" : process.platform;
const MACHINE = process.arch === "x64" ? "amd64" : process.arch;

/** Also the User-Agent. Tools and hosts parse its beginning. */
export const VERSION_LINE = `git-lfs/${COMPATIBLE_VERSION} (git-lfs-ts ${VERSION}; ${SYSTEM} ${MACHINE}; node ${process.versions.node})`;

/** A file of the built program. This file, the program and the library all lie two folders below the package's root. */
export function programFile(name: string): string {
  return join(import.meta.dirname, "../../dist/bin", name);
}

/** The arguments that start this package's own program. */
export function ownProgram(...args: string[]): string[] {
  return [process.execPath, programFile("start.cjs"), ...args];
}
