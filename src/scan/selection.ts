import type { Config } from "../config/config.js";
import { settings } from "../config/settings.js";
import { ignorePattern, type PathSelection, type PathTest, pathFilter } from "../formats/patterns.js";

/** The test for a selection, or undefined if it takes everything. */
export function selectionTest(config: Config, selection: PathSelection): PathTest | undefined {
  if (!selection.include?.length && !selection.exclude?.length) return undefined;
  return pathFilter(selection, (pattern) => ignorePattern(pattern, config.get(settings.ignoreCase)));
}

/** Which files to download. Each half that is given replaces lfs.fetchinclude or lfs.fetchexclude. */
export function fetchTest(config: Config, { include, exclude }: PathSelection = {}): PathTest | undefined {
  return selectionTest(config, {
    include: include ?? config.get(settings.fetchInclude),
    exclude: exclude ?? config.get(settings.fetchExclude),
  });
}
