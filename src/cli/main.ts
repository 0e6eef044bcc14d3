import { lazy } from "../base/async.js";
import { asLfsError, errnoOf, isExpected, messageOf } from "../base/errors.js";
import { dropRelativeFoldersFromPath } from "../platform/search-path.js";
import { exactArguments } from "../platform/system.js";
import type { Repository } from "../repository/repository.js";
import { type Command, type Invocation, UsageError } from "./command.js";
import { HELP_FLAG, parseFlags } from "./flags.js";
import { Output } from "./output.js";
import { loadAllCommands, loadCommand } from "./registry.js";

const ALIASES: Readonly<Record<string, string>> = {
  "--version": "version",
  "-v": "version",
  "--help": "help",
  "-h": "help",
};
const BROKEN_PIPE = 141;

/** The subcommand is the first argument that is neither a flag nor a flag's value. */
function findSubcommand(name: string, command: Command, argv: readonly string[]): [string, Command, readonly string[]] {
  for (const [subName, subcommand] of Object.entries(command.subcommands ?? {})) {
    const at = argv.indexOf(subName);
    const before = argv.slice(0, Math.max(at, 0));
    const takesValue = (arg = ""): boolean =>
      Object.entries(subcommand.flags ?? {}).some(
        ([long, { type, short }]) => type !== "boolean" && [`--${long}`, `-${short}`].includes(arg),
      );
    if (
      at >= 0 &&
      !takesValue(before.at(-1)) &&
      before.every((arg, i) => arg.startsWith("-") || takesValue(before[i - 1]))
    ) {
      return [`${name} ${subName}`, subcommand, argv.toSpliced(at, 1)];
    }
  }
  return [name, command, argv];
}

async function dispatch(
  [first = "help", ...rest]: readonly string[],
  invocation: Omit<Invocation, "flags" | "args">,
): Promise<number> {
  if (first.startsWith("-") && !ALIASES[first] && rest.some((arg) => ALIASES[arg] === "help"))
    return dispatch([], invocation);
  const topName = (Object.hasOwn(ALIASES, first) && ALIASES[first]) || first;
  const [name, command, argv] = findSubcommand(topName, await loadCommand(topName), rest);
  const { flags, args } = command.rawArguments
    ? { flags: { help: argv.includes("--help") || argv.includes("-h") }, args: argv }
    : parseFlags({ ...command.flags, ...HELP_FLAG }, argv, topName);
  if (flags.help) {
    invocation.output.line((await import("./help.js")).commandHelp(name, command));
    return 0;
  }
  return (await command.run({ ...invocation, flags: flags as Invocation["flags"], args })) ?? 0;
}

function report(error: unknown, output: Output): number {
  const failure = asLfsError(error);
  if (errnoOf(failure.cause) === "EPIPE") return BROKEN_PIPE;
  // Scripts look for these two on standard output.
  if (failure.code === "not-a-repository" || failure.code === "no-work-tree") {
    output.line(failure.message);
    return 128;
  }
  output.error(failure);
  return failure instanceof UsageError ? failure.exitCode : 2;
}

/** Rejects once nothing is left that could wake the program. Node would exit with 0 there, in the middle of a command. */
function stalled(): Promise<never> {
  return new Promise((_, reject) => {
    process.once("beforeExit", () => reject(new Error("the command stopped before it had finished")));
  });
}

/** Runs one command, and resolves with its exit code. */
export async function main(argv: readonly string[]): Promise<number> {
  dropRelativeFoldersFromPath();
  const output = new Output();
  const context = lazy(async () => (await import("./open.js")).openUsersContext(output));
  let opened: Repository | undefined;
  const repository = lazy(async () => {
    const { repositoryOf, prepareStore } = await import("./open.js");
    opened = repositoryOf(await context());
    prepareStore(opened);
    return opened;
  });
  try {
    const invocation = { output, context, repository, loadCommand, loadAllCommands };
    return await Promise.race([dispatch(exactArguments(argv), invocation), stalled()]);
  } catch (error) {
    if (isExpected(error)) return report(error, output);
    if (!opened) throw error;
    const path = (await import("./crash-log.js")).writeCrashLog(opened, argv, error);
    output.warn(`${messageOf(error)}\n\nErrors logged to '${path}'.\nUse \`git lfs logs last\` to view the log.`);
    return 2;
  }
}
