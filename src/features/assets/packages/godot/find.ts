import { LfsError } from "../../../../base/errors.js";
import { quoted } from "../../../../base/names.js";
import type { LfsObject } from "../../../../formats/pointer.js";
import { type TitleRequest, titleKey, titleWithId } from "../request.js";
import type { FoundPackage, Lookup, Miss } from "../source.js";
import { downloadZip } from "./download.js";
import { AssetLibrary, type LibraryAsset, type LibraryEntry } from "./library.js";
import { ANY_VERSION, rankOf, wantedGodotVersion, worksWith } from "./version.js";

const SUGGESTIONS = 5;

const requestFor = ({ title, details }: LibraryEntry): string => titleWithId(title, details.id);

function otherVersionHint(entries: readonly LibraryEntry[], godot: string): string {
  const versions = [...new Set(entries.map(({ details }) => details.godotVersion))].join(" and ");
  return `The library has it for Godot ${versions}, but not for ${godot}. --godot-version names another version.`;
}

/** One title often has an asset for each version of Godot. The one for the newest that fits is meant. */
function bestOf(entries: readonly LibraryEntry[]): LibraryEntry | undefined {
  const newest = Math.max(...entries.map(({ details }) => rankOf(details.godotVersion)));
  const best = entries.filter(({ details }) => rankOf(details.godotVersion) === newest);
  // Anyone may publish under a title that is taken, so a newer Godot must not let a stranger's asset win.
  if (best.length <= 1 && new Set(entries.map(({ details }) => details.author)).size <= 1) return best[0];
  const choices = entries.map(
    (entry) => `${quoted(requestFor(entry))}, by ${entry.details.author}, for Godot ${entry.details.godotVersion}`,
  );
  throw new LfsError("conflict", `${entries.length} assets have that title`, {
    hint: ["Ask for one of these:", ...choices].join("\n"),
  });
}

async function idOfTitle(library: AssetLibrary, title: string, godot: string): Promise<string | Miss> {
  const hasTitle = (entry: LibraryEntry): boolean => titleKey(entry.title) === titleKey(title);
  const search = (version: string): Promise<LibraryEntry[]> =>
    library.search({ filter: title.normalize().replace(/\s+/g, " "), godot_version: version });
  const listed = await search(godot);
  const best = bestOf(listed.filter((entry) => hasTitle(entry) && worksWith(entry.details.godotVersion, godot)));
  if (best) return best.details.id;

  const forOthers = godot === ANY_VERSION ? [] : (await search(ANY_VERSION)).filter(hasTitle);
  if (forOthers.length > 0) return { hint: otherVersionHint(forOthers, godot) };
  const similar = listed.slice(0, SUGGESTIONS).map((entry) => quoted(entry.title));
  const found = similar.length > 0 ? `A search for it finds ${similar.join(", ")}. ` : "";
  return { hint: `${found}Give the whole title, as \`git lfs assets search\` shows it.` };
}

async function archiveOf(library: AssetLibrary, asset: LibraryAsset, { cache, options }: Lookup): Promise<LfsObject> {
  const { title, version, details, url, sha256 } = asset;
  const release = { repository: library.source, name: details.id, version: `${details.revision} ${sha256 ?? url}` };
  options.onCheck?.({ name: title, version, bytes: 0 });
  const archive = (await cache.find(release)) ?? (await downloadZip(library.client, asset, cache.store, options));
  cache.remember(release, archive);
  return archive;
}

export function findInLibrary(source: string, request: TitleRequest, lookup: Lookup): Promise<FoundPackage | Miss> {
  const { options, installed } = lookup;
  if (!request.title && !request.id) throw new LfsError("usage", "the title is empty", { hint: "Name an asset." });
  const godot = wantedGodotVersion(options);
  return AssetLibrary.during(source, options, async (library) => {
    const id = request.id ?? (await idOfTitle(library, request.title, godot));
    if (typeof id !== "string") return id;
    const asset = await library.asset(id);
    if (!asset) return { hint: `The library has no asset with the id ${id}. It may have been withdrawn.` };
    const { title: name, version, details } = asset;
    if (installed?.godot && details.revision <= installed.godot.revision) return installed;
    if (!worksWith(details.godotVersion, godot)) {
      if (!installed) return { hint: otherVersionHint([asset], godot) };
      options.onWarning?.(
        `warning: ${name} stays at ${installed.version}, because ${version} is for Godot ${details.godotVersion} and the project for ${godot}`,
      );
      return installed;
    }
    const archive = await archiveOf(library, asset, lookup);
    return { source: library.source, name, version, pin: requestFor(asset), archive, godot: details };
  });
}
