import { join, resolve } from "node:path";
import { isExpected } from "../base/errors.js";
import { settings } from "../config/settings.js";
import { needsGitToExpand } from "../git/config-file.js";
import { outputText } from "../git/git.js";
import { removeIfPresent, renameIfPresent } from "../platform/files.js";
import type { Repository } from "../repository/repository.js";
import { keptHooks } from "./hook-chain.js";
import {
  HOOK_NAMES,
  type HookFile,
  type HookName,
  type HookOptions,
  readHookFile,
  removeHookFile,
  writeHookFile,
} from "./hook-file.js";
import { chainedStubs, type HookManager, managerOf } from "./hook-managers.js";

export function hooksFolder({ config, layout, git }: Repository): string {
  const written = config.get(settings.hooksPath) ?? "";
  // Where `link/..` leads cannot be told from the text.
  if (needsGitToExpand(written) || /[^./]\/+\.\.(\/|$)/.test(written))
    return outputText(git.runSync(["rev-parse", "--path-format=absolute", "--git-path", "hooks"]));
  const configured = config.getPath(settings.hooksPath);
  return configured ? resolve(layout.workTree ?? layout.gitDir, configured) : join(layout.commonDir, "hooks");
}

export function readHook(repository: Repository, name: HookName): HookFile {
  return readHookFile(name, join(hooksFolder(repository), name));
}

/** The folder in which Git starts the hooks. */
export function hooksRoot({ layout }: Repository): string {
  return layout.workTree ?? layout.gitDir;
}

/** The first release chained a manager's stub as it did any other hook. The stub gets its place back. */
function unchainStubs(hook: HookFile, manager: HookManager): void {
  const stubs = chainedStubs(hook, manager);
  const newest = manager.isStub(hook.text) ? undefined : stubs.pop();
  if (newest) renameIfPresent(newest, hook.path);
  for (const stub of stubs) removeIfPresent(stub);
}

function installHook(hook: HookFile, root: string, options: HookOptions): string[] {
  const manager = options.force ? undefined : managerOf(hook, root);
  const isStub = manager?.isStub(hook.text);
  if (!manager || (options.inPassing && !isStub)) {
    writeHookFile(hook, options);
    return [];
  }
  const wasChained = chainedStubs(hook, manager).length > 0;
  // First the new way in, so that no push finds neither.
  const changed = manager.join(hook, root, { ...options, chain: options.chain || wasChained });
  if (wasChained) unchainStubs(hook, manager);
  else if (!isStub) writeHookFile(hook, options);
  return changed;
}

/**
 * Installs each hook in turn, and throws at one that belongs to something else. Where a hook manager runs the hook, Git
 * LFS goes where that manager looks. Returns the files that this wrote in the work tree.
 */
export function installHooks(repository: Repository, options: HookOptions = {}): string[] {
  return HOOK_NAMES.flatMap((name) => installHook(readHook(repository, name), hooksRoot(repository), options));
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
  const root = hooksRoot(repository);
  return HOOK_NAMES.flatMap((name) => {
    const hook = readHook(repository, name);
    const manager = managerOf(hook, root);
    if (manager) unchainStubs(hook, manager);
    removeHookFile(readHookFile(name, hook.path));
    manager?.leave(hook, root);
    return keptHooks(hook);
  });
}
