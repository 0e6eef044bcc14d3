import { type Command, type CommandList, UsageError } from "./command.js";

/** Each command is loaded only when it is run. */
const COMMANDS: Readonly<Record<string, () => Promise<{ command: Command }>>> = {
  assets: () => import("./commands/assets/index.js"),
  bundle: () => import("./commands/bundle/index.js"),
  checkout: () => import("./commands/checkout.js"),
  clean: () => import("./commands/clean.js"),
  clone: () => import("./commands/clone.js"),
  completion: () => import("./commands/completion.js"),
  dedup: () => import("./commands/dedup.js"),
  doctor: () => import("./commands/doctor.js"),
  env: () => import("./commands/env.js"),
  evict: () => import("./commands/evict.js"),
  ext: () => import("./commands/ext.js"),
  fetch: () => import("./commands/fetch.js"),
  "filter-process": () => import("./commands/filter-process.js"),
  fsck: () => import("./commands/fsck.js"),
  get: () => import("./commands/get.js"),
  help: () => import("./commands/help.js"),
  "index-chunks": () => import("./commands/index-chunks.js"),
  install: () => import("./commands/install.js"),
  lock: () => import("./commands/lock.js"),
  locks: () => import("./commands/locks.js"),
  logs: () => import("./commands/logs/index.js"),
  "ls-files": () => import("./commands/ls-files.js"),
  "merge-driver": () => import("./commands/merge-driver.js"),
  migrate: () => import("./commands/migrate/index.js"),
  pointer: () => import("./commands/pointer.js"),
  "post-checkout": () => import("./commands/post-checkout.js"),
  "post-commit": () => import("./commands/post-commit.js"),
  "post-merge": () => import("./commands/post-merge.js"),
  "pre-push": () => import("./commands/pre-push.js"),
  prune: () => import("./commands/prune.js"),
  pull: () => import("./commands/pull.js"),
  push: () => import("./commands/push.js"),
  smudge: () => import("./commands/smudge.js"),
  "standalone-file": () => import("./commands/standalone-file.js"),
  status: () => import("./commands/status.js"),
  store: () => import("./commands/store/index.js"),
  textconv: () => import("./commands/textconv.js"),
  track: () => import("./commands/track.js"),
  uninstall: () => import("./commands/uninstall.js"),
  unlock: () => import("./commands/unlock.js"),
  untrack: () => import("./commands/untrack.js"),
  update: () => import("./commands/update.js"),
  version: () => import("./commands/version.js"),
};

export async function loadCommand(name: string): Promise<Command> {
  const load = Object.hasOwn(COMMANDS, name) ? COMMANDS[name] : undefined;
  if (!load)
    throw new UsageError(
      `Error: unknown command ${JSON.stringify(name)} for "git-lfs"`,
      127,
      "`git lfs help` lists the commands.",
    );
  return (await load()).command;
}

export function loadAllCommands(): Promise<CommandList> {
  return Promise.all(
    Object.keys(COMMANDS)
      .sort()
      .map(async (name) => [name, await loadCommand(name)] as const),
  );
}
