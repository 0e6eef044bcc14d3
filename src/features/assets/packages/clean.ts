import { LfsError } from "../../../base/errors.js";
import { quoted } from "../../../base/names.js";
import { redact } from "../../../base/trace.js";
import type { LfsObject } from "../../../formats/pointer.js";
import { blankContext, type OpenOptions } from "../../../repository/context.js";
import { PackageCache } from "./cache.js";
import { parseTitle, titleKey, tryParseRequest } from "./request.js";

interface CleanPackageCacheOptions extends OpenOptions {
  /** Names of packages, and titles of Godot assets. */
  readonly packages?: readonly string[] | undefined;
  /** Changes nothing, and tells what would happen. */
  readonly dryRun?: boolean | undefined;
}

/** The names in the cache that a text means. Case counts only where it tells two packages apart. */
function ownersNamed(owners: ReadonlySet<string>, text: string, { onWarning }: OpenOptions): string[] {
  if (owners.has(text)) return [text];
  const named = [...owners].filter((owner) => titleKey(owner) === titleKey(parseTitle(text).title));
  if (named.length > 0) return named;
  if ((tryParseRequest(text)?.name ?? text) !== text)
    throw new LfsError("usage", `${quoted(redact(text))} is more than the name of a package`, {
      hint: "Give the name alone. All of its versions are removed.",
    });
  onWarning?.(`warning: the cache has no archive under the name ${quoted(redact(text))}`);
  return [];
}

/** Empties the user's cache of archives, or with `packages` removes only theirs. Resolves with what it removed. */
export async function cleanPackageCache(options: CleanPackageCacheOptions = {}): Promise<LfsObject[]> {
  const { packages, dryRun = false } = options;
  const cache = new PackageCache(blankContext(".", options));
  if (!packages) return cache.empty(dryRun);
  const owners = cache.owners();
  return cache.remove(
    packages.flatMap((text) => ownersNamed(owners, text, options)),
    dryRun,
  );
}
