import { submoduleFolders } from "../git/clone.js";
import { OTHER_REPOSITORY } from "../git/layout.js";
import { pathWithin } from "../platform/files.js";
import { openRepository, type Repository } from "./repository.js";

/** The submodules that are checked out, at any depth, parents first. Patterns given for one start at `top`. */
export async function openSubmodules(top: Repository): Promise<Repository[]> {
  const { workTree } = top.layout;
  if (!workTree) return [];
  const options = { env: { ...top.env, ...OTHER_REPOSITORY }, onWarning: top.warn, programs: top.programs };
  const submodules: Repository[] = [];
  for (const folder of await submoduleFolders(top.git)) {
    const submodule = await openRepository(folder, options);
    submodules.push({ ...submodule, nesting: { top, prefix: `${pathWithin(workTree, folder)}/` } });
  }
  return submodules;
}
