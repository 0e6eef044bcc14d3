import { join } from "node:path";
import { settings } from "../../../config/settings.js";
import { readTextIfPresent, statIfPresent } from "../../../platform/files.js";
import { isExecutable } from "../../../platform/programs.js";
import { remoteNames } from "../../../remote/discovery.js";
import type { Repository } from "../../../repository/repository.js";
import { HOOK_NAMES, type HookFile } from "../../../worktree/hook-file.js";
import {
  chainedStubs,
  husky,
  huskyScript,
  lefthook,
  lefthookHidesFailures,
  managerOf,
} from "../../../worktree/hook-managers.js";
import { hooksFolder, hooksRoot, readHook } from "../../../worktree/hooks.js";
import type { CheckContext, Finding } from "../check.js";
import { shellWord } from "../fix-commands.js";
import { commandReachesLfs, reachesLfs } from "../hook-calls.js";
import { attributesFiles } from "../indexed-files.js";

/** Git lists the hooks that it would run, with a mark on any that is disabled. One that is too old to run them fails. */
async function hasConfiguredHook({ git, config, layout }: Repository): Promise<boolean> {
  if (config.named("hook.<name>.command").length === 0) return false;
  const names = await git.lines(["hook", "list", "pre-push"], { expect: "any" });
  return names.some((name) =>
    commandReachesLfs(config.raw(`hook.${name}.command`) ?? "", layout.workTree ?? layout.gitDir),
  );
}

/** An empty core.hooksPath switches the hooks off. */
function hasEmptyHooksPath({ config }: Repository): boolean {
  return config.get(settings.hooksPath) === "";
}

const UPLOADS_NOTHING = "a push sends pointers without their content";

function absenceOf(repository: Repository, { path }: HookFile): string | undefined {
  if (hasEmptyHooksPath(repository)) return "is not run, because core.hooksPath is empty";
  if (!statIfPresent(path)) return "is missing";
  if (!isExecutable(path)) return "is not executable";
  return reachesLfs(path, hooksRoot(repository)) ? undefined : "does not call `git lfs pre-push`";
}

/** What is wrong between a hook manager and a hook that does call Git LFS. */
function clashOf(hook: HookFile, root: string): string | undefined {
  const manager = managerOf(hook, root);
  if (!manager) return undefined;
  if (manager === husky)
    return reachesLfs(huskyScript(hook).path, root)
      ? undefined
      : `husky overwrites this hook at the next \`npm install\`, and then ${UPLOADS_NOTHING}.`;
  if (chainedStubs(hook, manager).length > 0)
    return `The hook of ${manager.name} is chained to that of Git LFS, which does not outlast \`${manager.name} install\`.`;
  return manager === lefthook && lefthookHidesFailures(root)
    ? `lefthook ignores a failed upload unless the file .lfs-required exists, and then ${UPLOADS_NOTHING}.`
    : undefined;
}

function fixOf(repository: Repository): string {
  // Such as /dev/null, the usual way to switch hooks off.
  if (hasEmptyHooksPath(repository) || statIfPresent(hooksFolder(repository))?.isDirectory() === false)
    return `git config core.hooksPath ${shellWord(join(repository.layout.commonDir, "hooks"))} && git lfs update --chain`;
  const isShared = HOOK_NAMES.some((name) => {
    const hook = readHook(repository, name);
    return hook.state === "foreign" || managerOf(hook, hooksRoot(repository));
  });
  return isShared ? "git lfs update --chain" : "git lfs update";
}

function faultOf(repository: Repository, hook: HookFile): Pick<Finding, "cause" | "fix"> | undefined {
  const root = hooksRoot(repository);
  const obstacle = managerOf(hook, root)?.obstacle?.(hook, root);
  if (obstacle) return { cause: `${obstacle.message}, so ${UPLOADS_NOTHING}.\n${obstacle.hint}`, fix: null };
  const absence = absenceOf(repository, hook);
  const where = repository.config.get(settings.hooksPath) ? " in core.hooksPath" : "";
  const cause = absence ? `The pre-push hook${where} ${absence}, so ${UPLOADS_NOTHING}.` : clashOf(hook, root);
  return cause ? { cause, fix: fixOf(repository) } : undefined;
}

async function needsHook(repository: Repository, { state }: HookFile, files: CheckContext["files"]): Promise<boolean> {
  const storesAny = async (): Promise<boolean> => (await repository.store.list()).length > 0;
  if (!repository.layout.workTree) return remoteNames(repository).length > 0 && storesAny();
  if ((await files()).some(({ filter }) => filter === "lfs")) return true;
  // The first file that is added brings a missing hook with it, but takes no other tool's place.
  const hasPatterns = (path: string): boolean => /filter=lfs/.test(readTextIfPresent(join(repository.cwd, path)) ?? "");
  return (state !== "absent" && attributesFiles(await files()).some(hasPatterns)) || storesAny();
}

export async function* checkHook({ repository, files }: CheckContext): AsyncGenerator<Finding> {
  if (!repository) return;
  const hook = readHook(repository, "pre-push");
  const fault = faultOf(repository, hook);
  if (fault && !(await hasConfiguredHook(repository)) && (await needsHook(repository, hook, files)))
    yield { kind: "hook", subject: hook.path, ...fault };
}
