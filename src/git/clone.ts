import { resolve } from "node:path";
import { LfsError } from "../base/errors.js";
import type { Git } from "./git.js";

/** Configuration under which Git runs no LFS filter. */
export const WITHOUT_FILTER = ["smudge=", "clean=", "process=", "required=false"].flatMap((setting) => [
  "-c",
  `filter.lfs.${setting}`,
]);

/** The folder that `git clone` makes when it is given none. */
function defaultFolder(address: string, bare: boolean): string {
  const name = address
    .replace(/(\/+\.git)?\/*$/, "")
    .replace(/^.*[/:]/, "")
    .replace(/\.(git|bundle)$/, "");
  return bare ? `${name}.git` : name;
}

/** Runs `git clone` on the user's terminal, leaving pointers. Resolves with the new repository's folder. */
export async function cloneWithPointers(
  git: Git,
  options: readonly string[],
  address: string,
  folder: string | undefined,
): Promise<string> {
  const target = folder ?? defaultFolder(address, options.includes("--bare") || options.includes("--mirror"));
  const { code } = await git.run([...WITHOUT_FILTER, "clone", ...options, "--", address, target], {
    stdio: "inherit",
    expect: "any",
  });
  if (code !== 0) throw new LfsError("git", `Error(s) during clone: git clone exited with status ${code}`);
  return resolve(git.context.cwd, target);
}

/** The folders of the submodules that are checked out, at any depth, parents first. */
export async function submoduleFolders(git: Git): Promise<string[]> {
  const listing = await git.text([
    "submodule",
    "--quiet",
    "foreach",
    "--recursive",
    'printf "%s\\0" "$toplevel/$sm_path"',
  ]);
  return listing.split("\0").filter(Boolean);
}
