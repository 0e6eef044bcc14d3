import { join } from "node:path";
import { type Folder, PROGRAM_FOLDER } from "../../support/sandbox.js";
import { debianPackages } from "./debian.js";

/** The same place, with the git-lfs in `programs` instead of this checkout's. */
export function using(programs: string, folder: Folder) {
  return folder.with({ PATH: folder.env.PATH.replace(/^[^:]*/, () => programs) });
}

/** The folder of each client's program. */
export async function clientFolders() {
  return { ours: PROGRAM_FOLDER, debian: join(await debianPackages("git-lfs"), "usr/bin") };
}
