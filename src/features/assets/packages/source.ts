import { join } from "node:path";
import { LfsError } from "../../../base/errors.js";
import type { OperationOptions } from "../../../base/progress.js";
import { redact } from "../../../base/trace.js";
import type { LfsObject } from "../../../formats/pointer.js";
import { readIfPresent } from "../../../platform/files.js";
import type { Context, OpenOptions } from "../../../repository/context.js";
import type { PackageCache } from "./cache.js";
import { listLines } from "./lists.js";

// A source of packages is a Git repository, or a Godot asset library. This is what the two have in common.

export interface PackageCheck {
  readonly name: string;
  /** A version, or the ref that was asked for. */
  readonly version: string;
  /** How much is about to be downloaded. 0 for an archive that is at hand, and for a Godot asset, which states no size. */
  readonly bytes: number;
}

export interface SourceOptions extends OperationOptions, OpenOptions {
  /** Where to look, in order: repositories, and `godot+<API URL>`. The default is the lines of `~/.gpm/sources.list`. */
  readonly from?: readonly string[] | undefined;
  /** Such as `4.2`, or `any`. The default is that of the nearest `project.godot`. */
  readonly godotVersion?: string | undefined;
  /** The project's folder, where `project.godot` is looked for first. */
  readonly output?: string | undefined;
}

export interface FindOptions extends SourceOptions {
  /** Once, when the request is resolved and before the archive is downloaded. */
  readonly onCheck?: ((check: PackageCheck) => void) | undefined;
}

/** What a Godot asset library says of an asset. */
export interface GodotDetails {
  readonly id: string;
  /** Rises with each release, whatever the version is called. */
  readonly revision: number;
  readonly author: string;
  readonly license: string;
  /** The oldest Godot that it works with. */
  readonly godotVersion: string;
}

export interface FoundPackage {
  readonly source: string;
  readonly name: string;
  /** A version, or the ref that was asked for. */
  readonly version: string;
  /** The request that comes closest to naming just this. */
  readonly pin: string;
  /** In the cache, unless it is the one that is installed already. */
  readonly archive: LfsObject;
  readonly godot?: GodotDetails | undefined;
}

/** A source's answer when it does not have the package. */
export interface Miss {
  readonly hint: string;
}

export interface Lookup {
  readonly cache: PackageCache;
  readonly options: FindOptions;
  /** For an update: what is there now, and need not be downloaded again. */
  readonly installed?: FoundPackage | undefined;
}

export interface SearchResult {
  readonly name: string;
  readonly version: string;
  /** What to give to `installPackage`. */
  readonly request: string;
  readonly source: string;
  readonly godot?: GodotDetails | undefined;
}

export const LIBRARY_PREFIX = "godot+";

export const isLibrary = (source: string): boolean => source.startsWith(LIBRARY_PREFIX);

/** A source as it may be stored in a project, which others may get to see. */
export function withoutSecrets(source: string): string {
  return redact(source) === source ? source : source.replace(/(?<=:\/\/)[^/]*@/, "").replace(/\?.*/s, "");
}

const sourceListOf = ({ config }: Context): string => join(config.home, ".gpm", "sources.list");

function listedSources(context: Context, { from }: SourceOptions): readonly string[] {
  if (from?.length) return from;
  return listLines(readIfPresent(sourceListOf(context)) ?? Buffer.alloc(0)).map(({ text }) => text);
}

export function listedLibraries(context: Context, options: SourceOptions): string[] {
  return listedSources(context, options).filter(isLibrary);
}

/** Receipts and lists name a source without its login. The user's own sources may have it. */
export function withLogin(context: Context, source: string, options: SourceOptions): string {
  if (!/^(godot\+)?https?:\/\/[^@]*$/.test(source)) return source;
  const trimmed = (address: string): string => address.replace(/\/+$/, "");
  return listedSources(context, options).find((each) => trimmed(withoutSecrets(each)) === trimmed(source)) ?? source;
}

export function requireSources(context: Context, options: SourceOptions): readonly string[] {
  const sources = listedSources(context, options);
  if (sources.length > 0) return sources;
  throw new LfsError("config", "there is no repository to look in", {
    hint: `Pass --from <repository>, or list some in ${sourceListOf(context)}.
Godot's own library is --from godot+https://godotengine.org/asset-library/api.`,
  });
}
