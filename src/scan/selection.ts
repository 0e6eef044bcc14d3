import type { Config } from "../config/config.js";
import { settings } from "../config/settings.js";
import { ignorePattern, type PathFilter, type PathSelection, pathFilter } from "../formats/patterns.js";
import type { Context } from "../repository/context.js";
import type { Repository } from "../repository/repository.js";
import { patternInGit } from "../repository/typed-patterns.js";

/** The test for patterns that are spelled as Git would have them, or undefined if they take everything. */
export function patternFilter(config: Config, selection: PathSelection): PathFilter | undefined {
  if (!selection.include?.length && !selection.exclude?.length) return undefined;
  return pathFilter(selection, (pattern) => ignorePattern(pattern, config.get(settings.ignoreCase)));
}

/** The test for patterns that a user has typed or configured, or undefined if they take everything. */
export function selectionFilter(context: Context, { include, exclude }: PathSelection): PathFilter | undefined {
  const spell = (typed: string): string => patternInGit(context, typed);
  return patternFilter(context.config, { include: include?.map(spell), exclude: exclude?.map(spell) });
}

/** Which files to download. Each half that is given replaces lfs.fetchinclude or lfs.fetchexclude. */
export function fetchFilter(repository: Repository, { include, exclude }: PathSelection = {}): PathFilter | undefined {
  const { config, nesting } = repository;
  const given = selectionFilter(repository, { include, exclude });
  const configured = selectionFilter(repository, {
    include: include ? [] : config.get(settings.fetchInclude),
    exclude: exclude ? [] : config.get(settings.fetchExclude),
  });
  if (!given) return configured;
  return (path) => given((nesting?.prefix ?? "") + path) && (configured?.(path) ?? true);
}
