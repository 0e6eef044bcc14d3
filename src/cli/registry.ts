import { type Command, UsageError } from "./command.js";

/** Each command is loaded only when it is run. */
const COMMANDS: Readonly<Record<string, () => Promise<{ command: Command }>>> = {
  checkout: () => import("./commands/checkout.js"),
  clean: () => import("./commands/clean.js"),
  env: () => import("./commands/env.js"),
  fetch: () => import("./commands/fetch.js"),
  "filter-process": () => import("./commands/filter-process.js"),
  help: () => import("./commands/help.js"),
  install: () => import("./commands/install.js"),
  "post-checkout": () => import("./commands/post-checkout.js"),
  "post-commit": () => import("./commands/post-commit.js"),
  "post-merge": () => import("./commands/post-merge.js"),
  "pre-push": () => import("./commands/pre-push.js"),
  pull: () => import("./commands/pull.js"),
  push: () => import("./commands/push.js"),
  smudge: () => import("./commands/smudge.js"),
  "standalone-file": () => import("./commands/standalone-file.js"),
  track: () => import("./commands/track.js"),
  uninstall: () => import("./commands/uninstall.js"),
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

export function loadAllCommands(): Promise<Array<readonly [string, Command]>> {
  return Promise.all(
    Object.keys(COMMANDS)
      .sort()
      .map(async (name) => [name, await loadCommand(name)] as const),
  );
}
