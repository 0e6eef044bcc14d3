import { writeFileSync } from "node:fs";
import { cached } from "../../../base/async.js";
import { fsPath } from "../../../base/names.js";
import { escapeGlob } from "../../../formats/patterns.js";
import { attributeValues } from "../../../git/listings.js";
import { removeIfPresent } from "../../../platform/files.js";
import type { Repository } from "../../../repository/repository.js";
import { ATTRIBUTES_FILE } from "../../../worktree/attribute-files.js";
import { lineFor, type Marks } from "../track.js";

/** What the attributes say of a file's filter. "other" is another filter, `-filter` or `!filter`. */
export type Rule = "lfs" | "other" | "none";

/** Git answers "unspecified" both for no rule and for `!filter`, but only the second hides a rule of the lowest rank. */
async function withoutAnyRule(
  { git, store }: Repository,
  paths: readonly string[],
  flags: readonly string[],
): Promise<Set<string>> {
  if (paths.length === 0) return new Set();
  store.folders.ensure(store.tempDir);
  const probe = store.temporaryPath();
  try {
    writeFileSync(fsPath(probe), "* filter=probe\n");
    const values = await attributeValues(git.withSetting("core.attributesFile", probe), "filter", paths, flags);
    return new Set(paths.filter((_, i) => values[i] === "probe"));
  } finally {
    removeIfPresent(probe);
  }
}

export async function rulesFor(
  repository: Repository,
  files: ReadonlyArray<{ readonly path: string }>,
  source: "worktree" | "index",
): Promise<Map<string, Rule>> {
  const paths = files.map(({ path }) => path);
  const flags = source === "index" ? ["--cached"] : [];
  const values = await attributeValues(repository.git, "filter", paths, flags);
  const unspecified = paths.filter((_, i) => values[i] === "unspecified");
  const free = await withoutAnyRule(repository, unspecified, flags);
  return new Map(paths.map((path, i) => [path, values[i] === "lfs" ? "lfs" : free.has(path) ? "none" : "other"]));
}

/** The nearest folder above a file that has attributes, or else the root. It is empty or ends in a slash. */
function homeOf(path: string, existing: ReadonlySet<string>): string {
  for (let end = path.lastIndexOf("/"); end > 0; end = path.lastIndexOf("/", end - 1))
    if (existing.has(path.slice(0, end + 1) + ATTRIBUTES_FILE)) return path.slice(0, end + 1);
  return "";
}

/**
 * A line for each path, by the attributes file that is to get it. That is the nearest of the `existing` files, because
 * a line in it such as `* text` would overrule one further up.
 */
export function linesTracking(
  paths: readonly string[],
  existing: ReadonlySet<string>,
  marks: Marks,
): Map<string, string[]> {
  const lines = new Map<string, string[]>();
  for (const path of paths) {
    const home = homeOf(path, existing);
    cached(lines, home + ATTRIBUTES_FILE, () => []).push(lineFor(`/${escapeGlob(path.slice(home.length))}`, marks));
  }
  return lines;
}
