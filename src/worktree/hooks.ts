import { mkdirSync, readlinkSync } from "node:fs";
import { join, resolve } from "node:path";
import { isExpected, LfsError } from "../base/errors.js";
import { fsPath } from "../base/names.js";
import { settings } from "../config/settings.js";
import { needsGitToExpand } from "../git/config-file.js";
import { outputText } from "../git/git.js";
import {
  lstatIfPresent,
  readTextIfPresent,
  removeIfPresent,
  renameIfPresent,
  writeFileAtomic,
} from "../platform/files.js";
import { isExecutable } from "../platform/programs.js";
import type { Repository } from "../repository/repository.js";
import { chainScript, keepHook, keptHooks } from "./hook-chain.js";

export const HOOK_NAMES = ["pre-push", "post-checkout", "post-commit", "post-merge"] as const;
export type HookName = (typeof HOOK_NAMES)[number];

/** "outdated" is an empty file, or a text that some release of Git LFS once wrote. "chained" also runs other hooks. */
export type HookState = "absent" | "current" | "chained" | "outdated" | "foreign";

const ANY_RELEASE =
  /^#!\/bin\/sh\n(command -v git-lfs >\/dev\/null 2>&1 \|\| \{ (echo|printf) >&2( "[^"$`]*")+; exit [02]; \}\n)?git lfs (push --stdin|pre-push|post-(checkout|commit|merge)) (\$\*|"\$@")$/;

/** Byte for byte the Go client's, so that either client takes the other's hooks for its own. */
export function hookScript(name: HookName): string {
  const advice = `This repository is configured for Git LFS but 'git-lfs' was not found on your path. If you no longer wish to use Git LFS, remove this hook by deleting the '${name}' file in the hooks directory (set by 'core.hookspath'; usually '.git/hooks').`;
  return `#!/bin/sh\ncommand -v git-lfs >/dev/null 2>&1 || { printf >&2 "\\n%s\\n\\n" "${advice}"; exit 2; }\ngit lfs ${name} "$@"\n`;
}

export function hooksFolder({ config, layout, git }: Repository): string {
  const written = config.get(settings.hooksPath) ?? "";
  // Where `link/..` leads cannot be told from the text.
  if (needsGitToExpand(written) || /[^./]\/+\.\.(\/|$)/.test(written))
    return outputText(git.runSync(["rev-parse", "--path-format=absolute", "--git-path", "hooks"]));
  const configured = config.getPath(settings.hooksPath);
  return configured ? resolve(layout.workTree ?? layout.gitDir, configured) : join(layout.commonDir, "hooks");
}

export function readHook(repository: Repository, name: HookName): { path: string; text: string; state: HookState } {
  const path = join(hooksFolder(repository), name);
  const text = readTextIfPresent(path);
  // A link is the user's work, even if it leads to nothing now: another branch may have the script.
  if (!text?.trim() && isLink(path))
    return { path, text: `(a link to ${readlinkSync(fsPath(path))})`, state: "foreign" };
  if (text === undefined) return { path, text: "", state: "absent" };
  const bare = text.replace(/^[ \t]+/gm, "").trim();
  if (bare === hookScript(name).trim()) return { path, text, state: "current" };
  if (text === chainScript(name)) return { path, text, state: "chained" };
  return { path, text, state: bare === "" || ANY_RELEASE.test(bare) ? "outdated" : "foreign" };
}

function isLink(path: string): boolean {
  return lstatIfPresent(path)?.isSymbolicLink() ?? false;
}

export class ForeignHookError extends LfsError {
  constructor(name: HookName, text: string) {
    super("conflict", `Hook already exists: ${name}\n\n${text.slice(0, 1024).trim().replace(/^/gm, "\t")}`);
  }
}

export interface HookOptions {
  /** Overwrite hooks that belong to something else. */
  readonly force?: boolean | undefined;
  /** Keep hooks that belong to something else, and run them after ours. */
  readonly chain?: boolean | undefined;
  /** Leave a current hook even if it is not executable, which may be how the user switched it off. */
  readonly inPassing?: boolean;
}

/** Installs each hook in turn, and throws at one that belongs to something else. */
export function installHooks(repository: Repository, { force, chain, inPassing }: HookOptions = {}): void {
  for (const name of HOOK_NAMES) {
    const { path, text, state } = readHook(repository, name);
    if (chain && state === "foreign") keepHook(path);
    else if (state === "foreign" && !force) throw new ForeignHookError(name, text);
    const isUpToDate = state === "chained" || (state === "current" && !(chain && keptHooks(path).length > 0));
    if (isUpToDate && !force && (inPassing || isExecutable(path))) continue;
    // A link to a script that runs Git LFS does its job, in whichever release's words.
    if (state === "outdated" && !force && isLink(path) && isExecutable(path)) continue;
    mkdirSync(fsPath(hooksFolder(repository)), { recursive: true });
    writeFileAtomic(path, keptHooks(path).length > 0 ? chainScript(name) : hookScript(name), 0o755);
  }
}

/** For commands that install the hooks in passing, so that a fresh clone's first push uploads its objects. */
export function installHooksIfPossible(repository: Repository): void {
  try {
    installHooks(repository, { inPassing: true });
  } catch (error) {
    if (!isExpected(error)) throw error;
  }
}

/**
 * Removes the hooks that are ours, and leaves any other. The hook that was chained last gets its place back. Returns
 * the chained hooks for which there is no place, which stay where they are.
 */
export function removeHooks(repository: Repository): string[] {
  return HOOK_NAMES.flatMap((name) => {
    const { path, state } = readHook(repository, name);
    const kept = keptHooks(path);
    if (state === "foreign") return kept;
    const last = kept.pop();
    if (last) renameIfPresent(last, path);
    else removeIfPresent(path);
    return kept;
  });
}
