import { splitList } from "../config/setting.js";
import type { PathSelection } from "../formats/patterns.js";
import { type Flag, type Flags, type FlagValues, UsageError } from "./command.js";

export const HELP_FLAG: Flags = { help: { type: "boolean", short: "h", help: "Show this help." } };

export const JSON_FLAG = {
  json: { type: "boolean", short: "j", help: "Print JSON, in a form that scripts can rely on." },
} as const;

export const SELECTION_FLAGS = {
  include: {
    type: "string",
    short: "I",
    value: "patterns",
    help: "Only files that match one of these gitignore(5) patterns, separated by commas.",
  },
  exclude: { type: "string", short: "X", value: "patterns", help: "No files that match one of these patterns." },
} as const;

export function selectionOf({ include, exclude }: FlagValues<typeof SELECTION_FLAGS>): PathSelection {
  return {
    include: include === undefined ? undefined : splitList(include),
    exclude: exclude === undefined ? undefined : splitList(exclude),
  };
}

export function wholeNumber(name: string, text: string | undefined): number | undefined {
  if (text === undefined || /^\d{1,15}$/.test(text)) return text === undefined ? undefined : Number(text);
  throw new UsageError(
    `Error: invalid argument ${JSON.stringify(text)} for "--${name}": it must be a whole number`,
    127,
  );
}

function readValue(flag: Flag, rawName: string, text: string | undefined): string | boolean {
  if (flag.type !== "boolean") {
    if (text === undefined) throw new UsageError(`Error: flag needs an argument: ${rawName}`, 127);
    return text;
  }
  if (text === undefined || /^(1|t|true)$/i.test(text)) return true;
  if (/^(0|f|false)$/i.test(text)) return false;
  throw new UsageError(
    `Error: invalid argument ${JSON.stringify(text)} for "${rawName}": it must be true or false`,
    127,
  );
}

/** Flags may stand anywhere before `--`. A switch also takes `=false`. */
export function parseFlags(
  declared: Flags,
  argv: readonly string[],
  commandName: string,
): { flags: FlagValues<Flags>; args: string[] } {
  // Git starts the filter and the hooks without flags, and they need not wait for a parser to load.
  if (!argv.some((arg) => arg.startsWith("-"))) return { flags: {}, args: [...argv] };
  const options = Object.fromEntries(
    Object.entries(declared).map(([name, { type, short }]) => [
      name,
      { type: type === "boolean" ? type : ("string" as const), ...(short && { short }) },
    ]),
  );
  const { parseArgs } = process.getBuiltinModule("node:util");
  const { tokens, positionals } = parseArgs({ args: [...argv], options, strict: false, tokens: true });
  const flags: Record<string, string | boolean | string[]> = {};
  for (const token of tokens) {
    if (token.kind !== "option") continue;
    const flag = Object.hasOwn(declared, token.name) ? declared[token.name] : undefined;
    if (!flag)
      throw new UsageError(
        `Error: unknown flag: ${token.rawName}`,
        127,
        `\`git lfs help ${commandName}\` lists the flags.`,
      );
    const isShortWithEquals = token.inlineValue && !token.rawName.startsWith("--");
    const value = readValue(flag, token.rawName, isShortWithEquals ? token.value?.replace(/^=/, "") : token.value);
    flags[token.name] = flag.type === "list" ? [...((flags[token.name] as string[]) ?? []), value as string] : value;
  }
  return { flags: flags as FlagValues<Flags>, args: positionals };
}
