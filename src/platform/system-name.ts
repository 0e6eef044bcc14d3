/** Any other Unix counts as Linux. A rule that differs between systems takes one, so that it can be tested on any. */
export type System = "windows" | "macos" | "linux";

export const SYSTEM: System =
  process.platform === "win32" ? "windows" : process.platform === "darwin" ? "macos" : "linux";
