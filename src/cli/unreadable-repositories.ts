import type { UnreadableRepository } from "../features/cleanup/index.js";
import type { Output } from "./output.js";

/** Says why a shared store gives up no object, and what to do about it. */
export function warnOfUnreadable(output: Output, repositories: readonly UnreadableRepository[]): void {
  if (repositories.length === 0) return;
  for (const { path, reason } of repositories)
    output.warn(`warning: ${path} uses this store, but cannot be read: ${reason}`);
  output.warn(`hint: No object is deleted while a repository that may need it cannot be read.
hint: If it is gone for good, run: git lfs store forget <path>`);
}
