import { join } from "node:path";
import { settings } from "../../../config/settings.js";
import { statIfPresent } from "../../../platform/files.js";
import { isExecutable } from "../../../platform/programs.js";
import { remoteNames } from "../../../remote/discovery.js";
import type { Repository } from "../../../repository/repository.js";
import { HOOK_NAMES, hooksFolder, readHook } from "../../../worktree/hooks.js";
import type { CheckContext, Finding } from "../check.js";
import { shellWord } from "../fix-commands.js";
import { commandReachesLfs, reachesLfs } from "../hook-calls.js";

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

function faultOf(repository: Repository): string | undefined {
  if (hasEmptyHooksPath(repository)) return "is not run, because core.hooksPath is empty";
  const { path } = readHook(repository, "pre-push");
  if (!statIfPresent(path)) return "is missing";
  if (!isExecutable(path)) return "is not executable";
  const { workTree, gitDir } = repository.layout;
  return reachesLfs(path, workTree ?? gitDir) ? undefined : "does not call `git lfs pre-push`";
}

function fixOf(repository: Repository): string {
  // Such as /dev/null, the usual way to switch hooks off.
  if (hasEmptyHooksPath(repository) || statIfPresent(hooksFolder(repository))?.isDirectory() === false)
    return `git config core.hooksPath ${shellWord(join(repository.layout.commonDir, "hooks"))} && git lfs update --chain`;
  const isShared = HOOK_NAMES.some((name) => readHook(repository, name).state === "foreign");
  return isShared ? "git lfs update --chain" : "git lfs update";
}

async function hasObjectsToPush(repository: Repository, files: CheckContext["files"]): Promise<boolean> {
  const storesAny = async (): Promise<boolean> => (await repository.store.list()).length > 0;
  if (!repository.layout.workTree) return remoteNames(repository).length > 0 && storesAny();
  return (await files()).some(({ filter }) => filter === "lfs") || storesAny();
}

export async function* checkHook({ repository, files }: CheckContext): AsyncGenerator<Finding> {
  const fault = repository && faultOf(repository);
  if (!fault || (await hasConfiguredHook(repository)) || !(await hasObjectsToPush(repository, files))) return;
  const where = repository.config.get(settings.hooksPath) ? " in core.hooksPath" : "";
  yield {
    kind: "hook",
    subject: join(hooksFolder(repository), "pre-push"),
    cause: `The pre-push hook${where} ${fault}, so a push sends pointers without their content.`,
    fix: fixOf(repository),
  };
}
