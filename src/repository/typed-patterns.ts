import { LfsError } from "../base/errors.js";
import { quoted } from "../base/names.js";
import { settings } from "../config/settings.js";
import type { PathSelection } from "../formats/patterns.js";
import { precomposed, startsAtDrive, withForwardSlashes } from "../platform/typed-paths.js";
import type { Context } from "./context.js";

/** A name from the user or from the file system, in the Unicode form in which Git has it. */
export function nameInGit({ config }: Context, name: string): string {
  return config.get(settings.precomposeUnicode) ? precomposed(name) : name;
}

/** A pattern that a user has typed or configured, as Git would have it spelled. */
export function patternInGit(context: Context, typed: string): string {
  return nameInGit(context, withForwardSlashes(typed, context.env));
}

/** The same for a pattern that is about to be written to `.gitattributes`, where a useless one would go unnoticed. */
export function attributePatternInGit(context: Context, typed: string): string {
  const pattern = patternInGit(context, typed);
  if (!startsAtDrive(pattern)) return pattern;
  throw new LfsError("usage", `The pattern ${quoted(pattern)} can match nothing, because it starts at a drive`, {
    hint: "Give it from the current folder. If Git Bash has rewritten a leading slash, put MSYS_NO_PATHCONV=1 before the command.",
  });
}

/** Options whose include and exclude patterns are spelled as `.gitattributes` needs them. */
export function withAttributePatterns<T extends PathSelection>(context: Context, options: T): T {
  const spell = (typed: string): string => attributePatternInGit(context, typed);
  return { ...options, include: options.include?.map(spell), exclude: options.exclude?.map(spell) };
}
