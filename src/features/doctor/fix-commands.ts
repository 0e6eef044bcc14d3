import { encodeName } from "../../base/names.js";
import { realPathIfPresent } from "../../platform/files.js";
import { shellQuote } from "../../platform/programs.js";
import type { Context } from "../../repository/context.js";

// The pieces from which the commands that mend things are put together.

/** One word for the shell. Bytes that would not survive a terminal or JSON are left for printf to make. */
export function shellWord(text: string): string {
  if (!/\p{Cc}|\p{Cs}/u.test(text)) return shellQuote(text);
  // A substitution drops the line feeds at its end.
  const [, start = "", lineFeeds] = /^(.*?)(\n*)$/s.exec(text) ?? [];
  const format = encodeName(start)
    .toString("latin1")
    .replace(/[^\w./ ]/g, (byte) => `\\${byte.charCodeAt(0).toString(8).padStart(3, "0")}`);
  return `"$(printf '${format}')${lineFeeds}"`;
}

export function pathspec(path: string): string {
  return shellWord(/^:|[*?[\\]/.test(path) ? `:(literal)${path}` : path);
}

export function renormalize(path: string): string {
  return `git add --renormalize -- ${pathspec(path)}`;
}

/** Steps whose paths start at the root of the work tree, as one command that leaves the user's shell where it is. */
export function fromRoot({ cwd, startDir }: Context, ...steps: readonly string[]): string {
  const command = steps.join(" && ");
  return realPathIfPresent(startDir) === realPathIfPresent(cwd) ? command : `(cd ${shellWord(cwd)} && ${command})`;
}
