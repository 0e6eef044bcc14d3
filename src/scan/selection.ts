import type { Config } from "../config/config.js";
import { settings } from "../config/settings.js";
import { ignorePattern, type PathFilter, type PathSelection, pathFilter } from "../formats/patterns.js";

import type { Repository } from "../repository/repository.js";

/** The test for a selection, or undefined if it takes everything. */
export function selectionFilter(config: Config, selection: PathSelection): PathFilter | undefined {
  if (!selection.include?.length && !selection.exclude?.length) return undefined;
  return pathFilter(selection, (pattern) => ignorePattern(pattern, config.get(settings.ignoreCase)));
}

/** Which files to download. Each half that is given replaces lfs.fetchinclude or lfs.fetchexclude. */
export function fetchFilter(
  { config, nesting }: Repository,
  { include, exclude }: PathSelection = {},
): PathFilter | undefined {
  const given = selectionFilter(config, { include, exclude });
  const configured = selectionFilter(config, {
    include: include ? [] : config.get(settings.fetchInclude),
    exclude: exclude ? [] : config.get(settings.fetchExclude),
  });
  if (!given) return configured;
  return (path) => given((nesting?.prefix ?? "") + path) && (configured?.(path) ?? true);
}
