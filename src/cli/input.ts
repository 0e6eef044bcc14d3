import { readToEnd, STDIN } from "../base/descriptors.js";
import { decodeName } from "../base/names.js";
import { isTerminal } from "../platform/system.js";
import { UsageError } from "./command.js";

/** For a command that would otherwise sit waiting on a terminal. */
export function requirePipedInput(explanation: string): void {
  if (isTerminal(STDIN)) throw new UsageError(`Cannot read from STDIN: ${explanation}`, 1);
}

/** The lines of standard input that are not blank. */
export function inputLines(): string[] {
  return decodeName(readToEnd(STDIN))
    .split("\n")
    .map((line) => line.trim())
    .filter(Boolean);
}

export function notRunByHook(hook: string): UsageError {
  return new UsageError(`This should be run through Git's ${hook} hook.  Run \`git lfs update\` to install it.`, 1);
}
