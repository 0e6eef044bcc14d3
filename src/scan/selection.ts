import type { Config } from "../config/config.js";
import { settings } from "../config/settings.js";
import { ignorePattern, type PathSelection, type PathTest, pathFilter } from "../formats/patterns.js";

import type { Repository } from "../repository/repository.js";

/** The test for a selection, or undefined if it takes everything. */
export function selectionTest(config: Config, selection: PathSelection): PathTest | undefined {
  if (!selection.include?.length && !selection.exclude?.length) return undefined;
  return pathFilter(selection, (pattern) => ignorePattern(pattern, config.get(settings.ignoreCase)));
}

/** Which files to download. Each half that is given replaces lfs.fetchinclude or lfs.fetchexclude. */
export function fetchTest(
  { config, nesting }: Repository,
  { include, exclude }: PathSelection = {},
): PathTest | undefined {
  const given = selectionTest(config, { include, exclude });
  const configured = selectionTest(config, {
    include: include ? [] : config.get(settings.fetchInclude),
    exclude: exclude ? [] : config.get(settings.fetchExclude),
  });
  if (!given) return configured;
  return (path) => given((nesting?.prefix ?? "") + path) && (configured?.(path) ?? true);
}
