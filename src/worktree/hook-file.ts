import { mkdirSync, readlinkSync } from "node:fs";
import { dirname } from "node:path";
import { LfsError } from "../base/errors.js";
import { fsPath } from "../base/names.js";
import {
  lstatIfPresent,
  readTextIfPresent,
  removeIfPresent,
  renameIfPresent,
  writeFileAtomic,
} from "../platform/files.js";
import { isExecutable } from "../platform/programs.js";
import { chainScript, isEarlierChainScript, keepHook, keptHooks } from "./hook-chain.js";

// One hook's file: whose it is, and how ours is put there and taken away.

export const HOOK_NAMES = ["pre-push", "post-checkout", "post-commit", "post-merge"] as const;
export type HookName = (typeof HOOK_NAMES)[number];

/** "outdated" is an empty file, or a text that some release of Git LFS once wrote. "chained" also runs other hooks. */
export type HookState = "absent" | "current" | "chained" | "outdated" | "foreign";

export interface HookFile {
  readonly name: HookName;
  /** Ends in the hook's name, unless a hook manager wants another. */
  readonly path: string;
  readonly text: string;
  readonly state: HookState;
}

const ANY_RELEASE =
  /^#!\/bin\/sh\n(command -v git-lfs >\/dev\/null 2>&1 \|\| \{ (echo|printf) >&2( "[^"$`]*")+; exit [02]; \}\n)?git lfs (push --stdin|pre-push|post-(checkout|commit|merge)) (\$\*|"\$@")$/;

/** Byte for byte the Go client's, so that either client takes the other's hooks for its own. */
export function hookScript(name: HookName): string {
  const advice = `This repository is configured for Git LFS but 'git-lfs' was not found on your path. If you no longer wish to use Git LFS, remove this hook by deleting the '${name}' file in the hooks directory (set by 'core.hookspath'; usually '.git/hooks').`;
  return `#!/bin/sh\ncommand -v git-lfs >/dev/null 2>&1 || { printf >&2 "\\n%s\\n\\n" "${advice}"; exit 2; }\ngit lfs ${name} "$@"\n`;
}

/** pre-commit starts a `.legacy` hook itself, and on Windows it finds the shell only through `env`. */
function withShellFor(path: string, script: string): string {
  return path.endsWith(".legacy") ? script.replace("#!/bin/sh", "#!/usr/bin/env sh") : script;
}

function stateOf(name: HookName, path: string, text: string): HookState {
  const bare = text.replace(/^[ \t]+/gm, "").trim();
  if (bare === withShellFor(path, hookScript(name)).trim()) return "current";
  if (text === withShellFor(path, chainScript(name))) return "chained";
  const plain = (script: string): string => script.replace(/^#!\/usr\/bin\/env sh\n/, "#!/bin/sh\n");
  const wasMoved = [hookScript(name), chainScript(name)].includes(plain(text));
  const isEarlier = ANY_RELEASE.test(bare) || isEarlierChainScript(name, plain(text));
  return bare === "" || wasMoved || isEarlier ? "outdated" : "foreign";
}

export function readHookFile(name: HookName, path: string): HookFile {
  const text = readTextIfPresent(path);
  // A link is the user's work, even if it leads to nothing now: another branch may have the script.
  if (!text?.trim() && isLink(path))
    return { name, path, text: `(a link to ${readlinkSync(fsPath(path))})`, state: "foreign" };
  return { name, path, text: text ?? "", state: text === undefined ? "absent" : stateOf(name, path, text) };
}

export function isLink(path: string): boolean {
  return lstatIfPresent(path)?.isSymbolicLink() ?? false;
}

export class ForeignHookError extends LfsError {
  constructor({ name, text }: HookFile) {
    super("conflict", `Hook already exists: ${name}\n\n${text.slice(0, 1024).trim().replace(/^/gm, "\t")}`);
  }
}

export interface HookOptions {
  /** Overwrite hooks that belong to something else. */
  readonly force?: boolean | undefined;
  /** Keep hooks that belong to something else, and run them after ours. */
  readonly chain?: boolean | undefined;
  /** Change no file of the work tree, and leave a current hook that is not executable, as the user may want it off. */
  readonly inPassing?: boolean;
}

/** Throws if the file belongs to something else, unless the options say what to do with it. */
export function writeHookFile(hook: HookFile, { force, chain, inPassing }: HookOptions): void {
  const { name, path, state } = hook;
  if (chain && state === "foreign") keepHook(hook);
  else if (state === "foreign" && !force) throw new ForeignHookError(hook);
  const isUpToDate = state === "chained" || (state === "current" && !(chain && keptHooks(hook).length > 0));
  if (isUpToDate && !force && (inPassing || isExecutable(path))) return;
  // A link to a script that runs Git LFS does its job, in whichever release's words.
  if (state === "outdated" && !force && isLink(path) && isExecutable(path)) return;
  mkdirSync(fsPath(dirname(path)), { recursive: true });
  writeFileAtomic(path, withShellFor(path, keptHooks(hook).length > 0 ? chainScript(name) : hookScript(name)), 0o755);
}

/** If the file is ours, the hook that was chained last gets its place, or else it is removed. */
export function removeHookFile(hook: HookFile): void {
  if (hook.state === "foreign") return;
  const last = keptHooks(hook).pop();
  if (last) renameIfPresent(last, hook.path);
  else removeIfPresent(hook.path);
}
