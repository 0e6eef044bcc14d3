import { readFileSync, writeFileSync } from "node:fs";

/**
 * Bun reads these before any of our code runs, and has no switch against them. Someone who sets one for their own work
 * would have Git run a preloaded script, wait for a debugger, or get Bun's command line in place of the filter.
 * The last is also the beginning of several other names.
 */
const VARIABLES = ["BUN_BE_BUN", "BUN_OPTIONS", "BUN_INSPECT"];

/**
 * Copies the runtime with a dollar sign in each of those names, so that it looks for variables which no shell can set.
 * The names also stand in Bun's own JavaScript, where they have to stay identifiers.
 */
export function copyIgnoringVariables(runtime: string, copy: string): void {
  const bytes = readFileSync(runtime);
  for (const name of VARIABLES) {
    for (let at = bytes.indexOf(name); at >= 0; at = bytes.indexOf(name, at)) bytes.write("BUN$", at);
  }
  writeFileSync(copy, bytes, { mode: 0o755 });
}
