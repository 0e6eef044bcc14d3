import { LfsError } from "../../../base/errors.js";
import { quoted } from "../../../base/names.js";
import { blankContext } from "../../../repository/context.js";
import { searchRepository } from "./in-repository.js";
import { titleWithId } from "./request.js";
import { isLibrary, requireSources, type SearchResult, type SourceOptions, withoutSecrets } from "./source.js";

/** All but `limit` are for Godot's libraries only. */
export interface SearchPackagesOptions extends SourceOptions {
  /** The most results to take from each source. The default is all. */
  readonly limit?: number | undefined;
  /** `addon`, `project`, or `any`, which is the default. */
  readonly type?: string | undefined;
  /** `rating`, `cost` (the licence), `name` or `updated`. */
  readonly sort?: string | undefined;
  /** `official`, `featured`, `community` or `testing`. */
  readonly support?: readonly string[] | undefined;
  /** Who submitted the asset. */
  readonly user?: string | undefined;
}

/** A library passes over a value that it does not know, and would seem to have obeyed. */
function checkChoice(name: string, value: string | undefined, choices: readonly string[]): void {
  if (value === undefined || choices.includes(value)) return;
  throw new LfsError("usage", `${quoted(value)} is no value for ${name}`, {
    hint: `Give one of ${choices.join(", ")}.`,
  });
}

async function searchLibrary(
  source: string,
  filter: string,
  options: SearchPackagesOptions,
): Promise<Array<Omit<SearchResult, "source">>> {
  const [{ AssetLibrary }, { wantedGodotVersion }] = await Promise.all([
    import("./godot/library.js"),
    import("./godot/version.js"),
  ]);
  const { type, sort, user, support, limit } = options;
  const query = { filter, godot_version: wantedGodotVersion(options), type, sort, user, support: support?.join(" ") };
  const entries = await AssetLibrary.during(source, options, (library) => library.search(query, limit));
  return entries.map(({ title, version, details }) => ({
    name: title,
    version,
    request: titleWithId(title, details.id),
    godot: details,
  }));
}

/** Asks each source for the packages that match the text. An empty text matches all. */
export async function searchPackages(text: string, options: SearchPackagesOptions = {}): Promise<SearchResult[]> {
  options.signal?.throwIfAborted();
  checkChoice("type", options.type, ["addon", "project", "any"]);
  checkChoice("sort", options.sort, ["rating", "cost", "name", "updated"]);
  for (const level of options.support ?? [])
    checkChoice("support", level, ["official", "featured", "community", "testing"]);
  const words = text.trim();
  const results: SearchResult[] = [];
  for (const source of requireSources(blankContext(".", options), options)) {
    const found = await (isLibrary(source) ? searchLibrary : searchRepository)(source, words, options);
    for (const result of found.slice(0, options.limit)) results.push({ ...result, source: withoutSecrets(source) });
  }
  return results;
}
