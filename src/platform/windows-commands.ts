import { LfsError } from "../base/errors.js";

// Windows hands a program one line of text, which each program splits by rules of its own. The runtime writes that
// line for the rules of the C library. These functions write it for cmd.exe and for Git's shell.

export const isBatchFile = (path: string): boolean => /\.(bat|cmd)[. ]*$/i.test(path);

function batchWord(word: string): string {
  if (/^[\w@+:./\\-]+$/.test(word)) return word;
  // cmd.exe would take `\"` for the end of the quotes. A doubled quote keeps it inside them, and the C library agrees.
  return `"${word.replace(/(\\*)("|$)/g, "$1$1$2$2")}"`;
}

/** The line on which cmd.exe runs a batch file with these arguments, if it does not expand the line again. */
export function batchLine(file: string, args: readonly string[]): string {
  if (args.some((arg) => /[\r\n]/.test(arg)))
    throw new LfsError("program", `the batch file ${file} cannot be given an argument with a line break`, {
      hint: "Use a program or a shell script in its place.",
    });
  return [`"${file}"`, ...args.map(batchWord)].join(" ");
}

/** Outside quotes, Git's shell expands wildcards and braces in its own arguments. Inside, a backslash escapes. */
export function msysWord(word: string): string {
  return `"${word.replace(/["\\]/g, "\\$&")}"`;
}

/** A word of quoted and plain pieces, in which a shell would expand nothing. */
const PLAIN_WORD = /(?:'[^']*'|"[^"$`]*"|[^\s'"$`|&;<>()*?[{#~])+/g;

/**
 * The words of a shell command that only starts a batch file with `args`. The shell would hand them to cmd.exe without
 * the quotes that keep `&` in a host's name from starting a command. A backslash stands for itself, as in a path.
 */
export function batchArguments(command: string, args: readonly string[]): string[] | undefined {
  if (!/\.(bat|cmd)\b/i.test(command)) return undefined;
  const words = (command.replace(/^exec /, "").match(PLAIN_WORD) ?? []).map((word) =>
    word.replace(/'([^']*)'|"([^"]*)"/g, "$1$2"),
  );
  // Only the shell knows what its escapes stand for, and where a path such as /c/tools leads.
  const needsShell = /\\['" ]/.test(command) || words[0]?.startsWith("/");
  const isPlain = !needsShell && /^[ \t]*$/.test(command.replace(PLAIN_WORD, ""));
  if (isPlain && isBatchFile(words[0] ?? "")) return [...words, ...args];
  const unsafe = args.find((arg) => /[&|<>^%"\r\n]/.test(arg));
  if (unsafe === undefined) return undefined;
  throw new LfsError("program", `${JSON.stringify(unsafe)} cannot pass through a shell to a batch file as text`, {
    hint: "Start the command with the batch file's full path, and use no variables or other shell syntax in it.",
  });
}
