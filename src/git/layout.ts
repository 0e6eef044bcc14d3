import { join, resolve } from "node:path";
import { LfsError } from "../base/errors.js";
import type { ObjectFormat } from "../formats/object-id.js";
import { readTextIfPresent, realPathIfPresent, statIfPresent } from "../platform/files.js";
import type { Env } from "../platform/programs.js";
import { nativePath } from "../platform/typed-paths.js";
import { type Git, outputText } from "./git.js";

/** Where a repository keeps its things. All paths are absolute, and have the system's own separator. */
export interface Layout {
  readonly gitDir: string;
  /** What linked worktrees share. Elsewhere it is `gitDir`. */
  readonly commonDir: string;
  readonly objectsDir: string;
  readonly indexFile: string;
  readonly objectFormat: ObjectFormat;
  /** Absent in a bare repository, and inside the Git folder. */
  readonly workTree: string | undefined;
}

const PATH_VARIABLES = ["GIT_DIR", "GIT_WORK_TREE", "GIT_COMMON_DIR", "GIT_OBJECT_DIRECTORY", "GIT_INDEX_FILE"];

/** Clears the variables that tie Git to one repository, for a call that concerns another. */
export const OTHER_REPOSITORY: Env = Object.fromEntries(
  [...PATH_VARIABLES, "GIT_ALTERNATE_OBJECT_DIRECTORIES", "GIT_IMPLICIT_WORK_TREE", "GIT_PREFIX"].map((name) => [
    name,
    undefined,
  ]),
);

/** Those of Git's path variables that are set, made absolute so that they hold in any folder. */
export function absolutePathVariables(env: Env, cwd: string): Env {
  return Object.fromEntries(PATH_VARIABLES.flatMap((name) => (env[name] ? [[name, resolve(cwd, env[name])]] : [])));
}

/** The variables that name a repository to Git, which then does not look for one. */
export function variablesNaming({ gitDir, workTree }: Pick<Layout, "gitDir" | "workTree">): Env {
  // Told only of a Git folder, Git would take the current folder for its work tree.
  return workTree ? { GIT_DIR: gitDir, GIT_WORK_TREE: workTree } : { GIT_DIR: gitDir, GIT_IMPLICIT_WORK_TREE: "0" };
}

/** Where the `.git` at the root of a work tree leads. It is a file in a submodule and in a linked worktree. */
export function gitDirAt(workTree: string): string {
  const dotGit = join(workTree, ".git");
  const link = statIfPresent(dotGit)?.isFile() && readTextIfPresent(dotGit)?.replace(/^gitdir: |[\r\n]+$/g, "");
  return link ? resolve(workTree, link) : dotGit;
}

/** Whether Git, started in the work tree, would find another repository or none, as core.worktree allows. */
export function isWorkTreeElsewhere({ gitDir, workTree }: Layout): boolean {
  if (!workTree) return false;
  return join(workTree, ".git") !== gitDir && realPathIfPresent(gitDirAt(workTree)) !== gitDir;
}

/** Undefined outside any repository. */
export async function findLayout(git: Git): Promise<Layout | undefined> {
  const questions =
    "--git-dir --git-common-dir --git-path objects --git-path index --show-object-format --show-toplevel";
  // Without a work tree Git fails at the last question, having answered the others.
  const result = await git
    .with({ env: { LC_ALL: "C" } })
    .run(["rev-parse", "--path-format=absolute", ...questions.split(" ")], { expect: "any" });
  const [gitDir, commonDir, objectsDir, indexFile, format, workTree] = outputText(result).split("\n");
  if (gitDir?.startsWith("--")) {
    throw new LfsError("git", `${git.version()} is too old`, { hint: "Git LFS needs Git 2.32 or later." });
  }
  if (gitDir && commonDir && objectsDir && indexFile) {
    return {
      gitDir: nativePath(gitDir),
      commonDir: nativePath(commonDir),
      objectsDir: nativePath(objectsDir),
      indexFile: nativePath(indexFile),
      objectFormat: format === "sha256" ? "sha256" : "sha1",
      workTree: workTree && nativePath(workTree),
    };
  }
  if (/not a git repository/i.test(result.stderr)) return undefined;
  throw new LfsError("not-a-repository", `Not in a Git repository that Git can use: ${result.stderr}`);
}
