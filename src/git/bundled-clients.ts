import { delimiter } from "node:path";
import { gitsOwnFolders } from "../platform/git-for-windows.js";
import { programsOnPath } from "../platform/programs.js";
import { startsThisProgram } from "../platform/this-program.js";
import type { Git } from "./git.js";

/** The other clients in Git's own folders, which it starts in place of this one whatever PATH says. */
export async function bundledClients(git: Git): Promise<string[]> {
  const PATH = gitsOwnFolders(await git.text(["--exec-path"])).join(delimiter);
  const found = [...programsOnPath("git-lfs", { PATH })];
  const ours = found.findIndex(startsThisProgram);
  return ours < 0 ? found : found.slice(0, ours);
}
