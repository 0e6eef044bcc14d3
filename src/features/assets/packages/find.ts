import { LfsError } from "../../../base/errors.js";
import { redact } from "../../../base/trace.js";
import { statIfPresent } from "../../../platform/files.js";
import type { Context } from "../../../repository/context.js";
import { findInRepository, findWithoutAsking } from "./in-repository.js";
import { parseRequest, parseTitle, tryParseRequest } from "./request.js";
import {
  type FoundPackage,
  isLibrary,
  type Lookup,
  listedLibraries,
  type Miss,
  requireSources,
  type SourceOptions,
  withLogin,
} from "./source.js";

/** The source that a request names. The `#` in a title such as `C#Tools` names none. */
function namedSource(text: string): string | undefined {
  const repository = tryParseRequest(text)?.repository;
  const isAddress = repository && (/^\S+:\S|^[./\\]/.test(repository) || statIfPresent(repository));
  return parseTitle(text).library ?? (isAddress ? repository : undefined);
}

/** The sources that could have what a text asks for. */
function sourcesFor(context: Context, text: string, options: SourceOptions): readonly string[] {
  const named = namedSource(text);
  if (named) return [withLogin(context, named, options)];
  const libraries = listedLibraries(context, options);
  const request = tryParseRequest(text);
  if (libraries.length > 0 && (!request || request.repository)) return libraries;
  const { repository } = parseRequest(text);
  return repository ? [repository] : requireSources(context, options);
}

async function findIn(source: string, text: string, lookup: Lookup): Promise<FoundPackage | Miss> {
  if (!isLibrary(source)) return findInRepository(source, parseRequest(text), lookup);
  return (await import("./godot/find.js")).findInLibrary(source, parseTitle(text), lookup);
}

/** Finds a package in the first source that has it, and brings its archive into the cache. */
export async function findPackage(context: Context, text: string, lookup: Lookup): Promise<FoundPackage> {
  const sources = sourcesFor(context, text, lookup.options);
  for (const source of sources.filter((each) => !isLibrary(each))) {
    const found = await findWithoutAsking(source, parseRequest(text), lookup);
    if (found) return found;
  }
  const hints = new Set<string>();
  // A source that cannot be read stops the search, or a later one could slip in another package of that name.
  for (const source of sources) {
    const answer = await findIn(source, text, lookup);
    if ("archive" in answer) return answer;
    hints.add(answer.hint);
  }
  throw new LfsError("object-missing", redact(`it is not in ${sources.join(", ")}`), { hint: [...hints].join("\n") });
}
