import { asLfsError } from "../base/errors.js";
import type { Repository } from "../repository/repository.js";
import type { Output } from "./output.js";

export const RECURSE_FLAG = {
  "recurse-submodules": {
    type: "boolean",
    help: "Go on into every submodule that is checked out, with its own remote, HEAD and settings. Paths and patterns still start here.",
  },
} as const;

/** Runs `work` on the repository, and if asked on its submodules. One that fails does not stop the others. */
export async function inEachRepository(
  top: Repository,
  flags: { readonly "recurse-submodules"?: boolean },
  output: Output,
  work: (repository: Repository) => Promise<number | undefined> | Promise<void>,
): Promise<number> {
  if (!flags["recurse-submodules"]) return (await work(top)) ?? 0;
  let worst = 0;
  for (const repository of [top, ...(await (await import("../repository/submodules.js")).openSubmodules(top))]) {
    const path = repository.nesting?.prefix.slice(0, -1);
    if (path) output.warn(`Entering '${path}'`);
    try {
      worst = Math.max(worst, (await work(repository)) ?? 0);
    } catch (error) {
      output.error(asLfsError(error, path && `in submodule '${path}'`));
      worst = 2;
    }
  }
  return worst;
}
