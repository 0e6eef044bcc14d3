import type { Command, CommandList, Flag, Flags } from "./command.js";
import { HELP_FLAG } from "./flags.js";

const WIDTH = 80;

/** The paragraphs of a description. One whose lines are indented is `verbatim`. */
export function paragraphsOf(description: string): Array<{ text: string; verbatim: boolean }> {
  return description
    .split("\n\n")
    .map((text) =>
      text.startsWith(" ") ? { text, verbatim: true } : { text: text.replaceAll("\n", " "), verbatim: false },
    );
}

export function wrap(text: string, indent = ""): string {
  const lines = text.match(new RegExp(`\\S.{0,${WIDTH - indent.length - 1}}(?=\\s|$)|\\S+`, "g")) ?? [];
  return lines.map((line) => indent + line.trimEnd()).join("\n");
}

export function flagSpelling(name: string, { short, type, value = "value" }: Flag): string {
  return `${short ? `-${short}, ` : ""}--${name}${type === "boolean" ? "" : `=<${value}>`}`;
}

export function usageLines(name: string, command: Command): string[] {
  return command.usage.map((form) => `git lfs ${name} ${form}`.trimEnd());
}

function flagHelp(flags: Flags): string {
  return Object.entries(flags)
    .map(([name, flag]) => `  ${flagSpelling(name, flag)}\n${wrap(flag.help, "      ")}`)
    .join("\n");
}

function exampleHelp({ examples = {} }: Command): string[] {
  const entries = Object.entries(examples).map(([line, purpose]) => `  ${line}\n${wrap(purpose, "      ")}`);
  return entries.length > 0 ? [`Examples:\n${entries.join("\n")}`] : [];
}

export function commandHelp(name: string, command: Command): string {
  const subcommands = Object.entries(command.subcommands ?? {});
  return [
    usageLines(name, command).join("\n"),
    wrap(`${command.summary}.`),
    ...paragraphsOf(command.description).map(({ text, verbatim }) => (verbatim ? text : wrap(text))),
    ...(subcommands.length > 0 && !command.flags ? [] : [`Options:\n${flagHelp({ ...command.flags, ...HELP_FLAG })}`]),
    ...exampleHelp(command),
    ...subcommands.map(([sub, each]) => `${"-".repeat(WIDTH)}\n${commandHelp(`${name} ${sub}`, each)}`),
  ].join("\n\n");
}

export const INTRODUCTION = `Git LFS keeps large files out of Git's history. Git stores a small pointer for each, and the content
travels separately when you push and check out. To begin:

    git lfs install
    git lfs track '*.psd'
    git add .gitattributes

From then on, add, commit, push and clone as usual.`;

export function overview(commands: CommandList): string {
  const table = (plumbing: boolean): string =>
    commands
      .filter(([, command]) => Boolean(command.plumbing) === plumbing)
      .map(([name, { summary }]) => `  ${name.padEnd(16)} ${summary}`)
      .join("\n");
  return [
    "git lfs <command> [<args>]",
    ...paragraphsOf(INTRODUCTION).map(({ text, verbatim }) => (verbatim ? text : wrap(text))),
    `Commands:\n${table(false)}`,
    `Commands that Git runs:\n${table(true)}`,
    "`git lfs help <command>` describes one of them, and `git lfs help config` the settings.",
  ].join("\n\n");
}
