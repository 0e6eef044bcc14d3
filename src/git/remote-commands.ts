import type { ChildProcess, SpawnOptions } from "node:child_process";
import type { SimpleGit } from "simple-git";
import { encodeName } from "../base/names.js";
import { type Finished, launchOf, type ProgramContext, startFailure } from "../platform/programs.js";
import type { Launch } from "../platform/windows-launch.js";
import { checked, type Git, type GitOptions } from "./git.js";

// Git's conversations with a remote that happen once in a command, run by simple-git.

/** The plug-in points of simple-git, which it does not declare. That is why its version is pinned. */
interface Plugins {
  append(type: "spawn.options", action: () => SpawnOptions): void;
  append(type: "spawn.after", action: (data: undefined, task: { spawned: ChildProcess }) => void): void;
}

/** With DEBUG=* simple-git logs how it starts Git, and the environment may hold secrets. */
const NOT_LOGGED = { [Symbol.for("nodejs.util.inspect.custom")]: () => "[environment]" };

/** Has Git start as it does from our own runner, which the options of simple-git cannot say. */
function startAsUsual(
  client: SimpleGit,
  { cwd, programs }: ProgramContext,
  { options }: Launch,
  onError: (cause: Error) => void,
): void {
  const plugins = (client as SimpleGit & { _plugins: Plugins })._plugins;
  // Left alone, it refuses many of the user's variables, and on Windows takes away the console that prompts need.
  plugins.append("spawn.options", () => ({ cwd, ...options, env: { ...options.env, ...NOT_LOGGED } }));
  plugins.append("spawn.after", (_, { spawned }) => {
    programs?.add(spawned);
    spawned.on("error", onError);
    if (!spawned.stdin?.writableEnded) spawned.stdin?.end();
    // It waits 50 ms for late output from a command that has printed nothing, although the pipes are closed by then.
    spawned.stdout?.emit("data", Buffer.alloc(0));
  });
}

/** Like `git.run`, for a command that talks to a remote. Loading simple-git takes too long for a hook or the filter. */
export async function runRemoteCommand(
  { context }: Git,
  args: readonly string[],
  options: Pick<GitOptions, "expect" | "input"> = {},
): Promise<Finished> {
  const { simpleGit } = await import("simple-git");
  const { cwd, programs, trace } = context;
  const { input } = options;
  const launch = launchOf(context, ["git", ...args]);
  let result: Finished | undefined;
  let failure: unknown;
  programs?.throwIfEnded();
  try {
    const client = simpleGit({
      baseDir: launch.options.cwd ?? cwd,
      binary: launch.file,
      // The path may hold any character, as "Program Files (x86)" does. No shell sees it.
      unsafe: { allowUnsafeCustomBinary: true },
      allowConfig: ["fetch.negotiationAlgorithm"],
      completion: { onClose: true, onExit: false },
      input: () => (typeof input === "string" ? encodeName(input) : input),
      // Only here is the output still bytes, and the exit code known.
      errors(_, { exitCode, stdOut, stdErr }) {
        const stderr = Buffer.concat(stdErr).toString().trim();
        result = { code: exitCode ?? 128, stdout: Buffer.concat(stdOut), stderr };
        return undefined;
      },
    });
    startAsUsual(client, context, launch, (cause) => {
      failure = cause;
    });
    trace(`exec: git ${args.join(" ")}`);
    await client.raw([...launch.args]);
  } catch (cause) {
    failure = cause;
  }
  programs?.throwIfEnded();
  if (failure || !result) throw startFailure("git", cwd, failure);
  return checked(args, result, options);
}
