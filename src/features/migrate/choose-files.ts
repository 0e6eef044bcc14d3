import { posix } from "node:path";
import { settings } from "../../config/settings.js";
import { spellPattern } from "../../formats/attributes.js";
import { isOwnFile } from "../../formats/own-files.js";
import { attributePattern, type PathSelection, pathFilter } from "../../formats/patterns.js";
import type { Repository } from "../../repository/repository.js";
import { ATTRIBUTES_FILE, nonTreeAttributeRules } from "../../worktree/attribute-files.js";
import type { Conversion } from "./conversions/conversion.js";

/** The patterns are those of gitattributes(5), because that is the file that they end up in. */
export interface FileChoice extends PathSelection {
  /** Instead of patterns, the files that each commit's own attributes give to Git LFS. */
  readonly fixup?: boolean | undefined;
}

function tidy(patterns: readonly string[] = []): string[] {
  return patterns.map((pattern) => pattern.replace(/(?<=.)\/+$/, ""));
}

export function isAttributesPath(path: string): boolean {
  return posix.basename(path) === ATTRIBUTES_FILE;
}

export function chooseFiles(
  repository: Repository,
  { include, exclude, fixup }: FileChoice,
): Pick<Conversion, "outsideRules" | "selects"> {
  if (fixup)
    return {
      outsideRules: nonTreeAttributeRules(repository),
      selects: (path, rules) => !isOwnFile(path) && Boolean(rules?.tracks(path)),
    };
  const ignoreCase = repository.config.get(settings.ignoreCase);
  const selection = { include: tidy(include), exclude: tidy(exclude) };
  return { selects: pathFilter(selection, (pattern) => attributePattern(pattern, ignoreCase)) };
}

export function linesFor(patterns: readonly string[] | undefined, attributes: string): string[] {
  return tidy(patterns).map((pattern) => `${spellPattern(pattern)} ${attributes}`);
}
