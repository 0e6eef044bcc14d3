import { accessSync, constants } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { fsPath } from "../base/names.js";
import { listIfPresent, readTextIfPresent, statIfPresent } from "../platform/files.js";
import { nativePath } from "../platform/typed-paths.js";
import { type Git, outputText } from "./git.js";
import { type Layout, OTHER_REPOSITORY, variablesNaming } from "./layout.js";

export interface Worktree {
  /** Reads its HEAD and its index. It is not for commands that write working files. */
  readonly git: Git;
  readonly gitDir: string;
  /** Where its files are or were, if that is known. */
  readonly folder: string | undefined;
  /** No files go with its index any more. */
  readonly abandoned: boolean;
}

/** Each worktree, the main one first. They go by Git folder, so one whose files are on an unplugged disk still counts. */
export function everyWorktree(git: Git, layout: Layout, bare: boolean): Worktree[] {
  const { commonDir } = layout;
  const linked = listIfPresent(join(commonDir, "worktrees")).map((name) => join(commonDir, "worktrees", name));
  const { GIT_OBJECT_DIRECTORY, GIT_ALTERNATE_OBJECT_DIRECTORIES } = git.context.env;
  const untied = git
    .with({ env: { ...OTHER_REPOSITORY, GIT_OBJECT_DIRECTORY, GIT_ALTERNATE_OBJECT_DIRECTORIES } })
    // Reading an index would otherwise start a file system monitor for it.
    .withSetting("core.fsmonitor", "");
  return [commonDir, ...linked.filter((gitDir) => statIfPresent(join(gitDir, "HEAD")))].map((gitDir) => {
    const folder = folderOfWorktree(layout, gitDir) ?? askForFolder(untied, layout, gitDir);
    // Git refuses to start if the work tree is not there, so the Git folder then stands in for it.
    const workTree = folder && isEnterable(folder) ? folder : gitDir;
    // GIT_WORK_TREE gives files even to a bare repository.
    const isInUse = gitDir === layout.gitDir && layout.workTree !== undefined;
    return {
      git: untied.with({ cwd: workTree, env: variablesNaming({ gitDir, workTree }) }),
      gitDir,
      folder,
      abandoned: !isInUse && (gitDir === commonDir ? bare : isAbandoned(gitDir)),
    };
  });
}

/** Where the files of the worktree with that Git folder are, if that can be told without asking Git. */
function folderOfWorktree(layout: Layout, gitDir: string): string | undefined {
  if (gitDir === layout.gitDir && layout.workTree) return layout.workTree;
  if (maySetWorkTree(gitDir)) return undefined;
  return usualFolder(layout, gitDir);
}

function usualFolder({ commonDir }: Layout, gitDir: string): string | undefined {
  if (gitDir === commonDir) return basename(gitDir) === ".git" ? dirname(gitDir) : undefined;
  const link = readTextIfPresent(join(gitDir, "gitdir"))?.trim();
  return link ? dirname(resolve(gitDir, link)) : undefined;
}

/** Git takes core.worktree from these two files only, and follows no include for it. */
function maySetWorkTree(gitDir: string): boolean {
  return ["config", "config.worktree"].some((name) =>
    /worktree\s*=/i.test(readTextIfPresent(join(gitDir, name)) ?? ""),
  );
}

function askForFolder(git: Git, layout: Layout, gitDir: string): string | undefined {
  if (!maySetWorkTree(gitDir)) return undefined;
  const answer = git
    .with({ cwd: gitDir, env: { GIT_DIR: gitDir } })
    .runSync(["rev-parse", "--show-toplevel"], { expect: "any" });
  if (answer.code !== 0) return undefined;
  const folder = nativePath(outputText(answer));
  return folder === gitDir ? usualFolder(layout, gitDir) : folder;
}

function isEnterable(folder: string): boolean {
  try {
    accessSync(fsPath(`${folder}/.`), constants.X_OK);
    return true;
  } catch {
    return false;
  }
}

/** Whether `git worktree prune` would forget it: its folder is gone, and it is not locked. */
function isAbandoned(gitDir: string): boolean {
  const link = readTextIfPresent(join(gitDir, "gitdir"))?.trim();
  return !statIfPresent(join(gitDir, "locked")) && !(link && statIfPresent(resolve(gitDir, link)));
}
