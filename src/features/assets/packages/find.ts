import { LfsError } from "../../../base/errors.js";
import { redact } from "../../../base/trace.js";
import { statIfPresent } from "../../../platform/files.js";
import type { Context } from "../../../repository/context.js";
import { findInRepository, findWithoutAsking } from "./in-repository.js";
import { parseRequest, parseTitle, tryParseRequest } from "./request.js";
import { type FoundPackage, isLibrary, type Lookup, type Miss, requireSources, withLogin } from "./source.js";

/** The source that a request names. The `#` in a title such as `C#Tools` names none. */
function namedSource(text: string): string | undefined {
  const repository = tryParseRequest(text)?.repository;
  const isAddress = repository && (/^\S+:\S|^[./\\]/.test(repository) || statIfPresent(repository));
  return parseTitle(text).library ?? (isAddress ? repository : undefined);
}

async function findIn(source: string, text: string, lookup: Lookup): Promise<FoundPackage | Miss> {
  if (!isLibrary(source)) return findInRepository(source, parseRequest(text), lookup);
  return (await import("./godot/find.js")).findInLibrary(source, parseTitle(text), lookup);
}

/** Finds a package in the first source that has it, and brings its archive into the cache. */
export async function findPackage(context: Context, text: string, lookup: Lookup): Promise<FoundPackage> {
  const named = namedSource(text);
  const all = named ? [withLogin(context, named, lookup.options)] : requireSources(context, lookup.options);
  const request = all.some(isLibrary) ? tryParseRequest(text) : parseRequest(text);
  const isOnlyTitle = !request || (request.repository && all.some(isLibrary));
  const sources = isOnlyTitle ? all.filter(isLibrary) : request.repository && !named ? [request.repository] : all;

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
