import { basename, dirname, join, resolve } from "node:path";
import { isExpected } from "../../base/errors.js";
import { listIfPresent, readTextIfPresent, realPathIfPresent, statIfPresent } from "../../platform/files.js";
import { isExecutable } from "../../platform/programs.js";
import { lefthookSkipsLfs } from "../../worktree/hook-managers.js";

// Whether a pre-push hook reaches Git LFS. Scripts are read and never run, because the doctor changes nothing.

const COMMENT = /^[ \t]*\/\/.*|(?:^|[ \t])#.*/gm;
/** In any language, with the hook's name spelled out or computed. */
const CALLS_LFS = /\bgit[^\w\n]{1,5}lfs(?:[^\w\n]{1,5}pre-push\b|[ \t]+"?\$)/;
const CALLS_LEFTHOOK = /lefthook["']? run ["']?pre-push\b(?!.*--skip-lfs)/;
const SCRIPT_NAME = /\.((ba|z)?sh|[cm]?[jt]s|py|rb|pl)$/;
const MAX_SCRIPTS = 100;
const MAX_SCRIPT_SIZE = 1 << 18;

/** A word that looks like a path may be too long for one, or lead where this user may not look. */
function unlessUnreadable<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch (error) {
    if (!isExpected(error)) throw error;
    return undefined;
  }
}

function codeOf(path: string): string {
  const stats = statIfPresent(path);
  return stats?.isFile() && stats.size <= MAX_SCRIPT_SIZE ? (readTextIfPresent(path) ?? "").replace(COMMENT, "") : "";
}

/** The scripts that the stubs of husky and pre-commit hand over to without naming them. */
function delegatesOf(path: string, code: string): string[] {
  const husky = basename(dirname(path)) === "_" ? [join(dirname(path), "../pre-push")] : [];
  const preCommit = code.includes("hook-impl") ? [`${path}.legacy`].filter(isExecutable) : [];
  return [...husky, ...preCommit];
}

/** The script at `path`, or those in a folder such as `pre-push.d`. A document that mentions the call is not one. */
function scriptsAt(path: string): string[] {
  if (!statIfPresent(path)?.isDirectory()) return isExecutable(path) || SCRIPT_NAME.test(path) ? [path] : [];
  if (!basename(path).startsWith("pre-push")) return [];
  return listIfPresent(path)
    .map((name) => join(path, name))
    .filter(isExecutable);
}

/** A variable or a command before a slash is taken for the script's own folder or for the root, as it nearly always is. */
function scriptsNamedBy(path: string, code: string, root: string): string[] {
  const folders = [root, dirname(path), dirname(realPathIfPresent(path) ?? path)];
  const words = code.replace(/\$(0|\{0\})"?\.d\b/g, "pre-push.d").match(/[\w./-]+/g) ?? [];
  return [...new Set(words)]
    .filter((word) => /[./]/.test(word))
    .flatMap((word) => [resolve(root, word), ...folders.map((folder) => join(folder, word.replace(/^\w*\//, "")))])
    .flatMap((candidate) => unlessUnreadable(() => scriptsAt(candidate).filter(statIfPresent)) ?? []);
}

/** `root` is the folder in which Git starts the hook. */
export function reachesLfs(hook: string, root: string): boolean {
  return anyReachesLfs(new Set([hook]), root);
}

/** For a hook that the configuration defines, which is a line for the shell. */
export function commandReachesLfs(command: string, root: string): boolean {
  const code = command.replace(COMMENT, "");
  return callsLfs(code, root) || anyReachesLfs(new Set(scriptsNamedBy(join(root, "pre-push"), code, root)), root);
}

function callsLfs(code: string, root: string): boolean {
  return CALLS_LFS.test(code) || (CALLS_LEFTHOOK.test(code) && !lefthookSkipsLfs(root));
}

function anyReachesLfs(scripts: Set<string>, root: string): boolean {
  for (const path of scripts) {
    const code = unlessUnreadable(() => codeOf(path)) ?? "";
    if (callsLfs(code, root)) return true;
    for (const next of [...delegatesOf(path, code), ...scriptsNamedBy(path, code, root)])
      if (scripts.size < MAX_SCRIPTS) scripts.add(next);
  }
  return false;
}
