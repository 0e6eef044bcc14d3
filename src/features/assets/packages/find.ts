import { join } from "node:path";
import { rcompare, satisfies, valid } from "semver";
import { collect } from "../../../base/async.js";
import { asLfsError, LfsError } from "../../../base/errors.js";
import type { OperationOptions } from "../../../base/progress.js";
import { redact } from "../../../base/trace.js";
import type { LfsObject } from "../../../formats/pointer.js";
import { isFileMode } from "../../../formats/tree.js";
import { ObjectReader } from "../../../git/objects.js";
import { findRef, type RemoteRefs } from "../../../git/shallow-fetch.js";
import { readIfPresent } from "../../../platform/files.js";
import type { Context, OpenOptions } from "../../../repository/context.js";
import { type FetchedCommit, TemporaryClone } from "../../../repository/temporary-clone.js";
import { scanEntries } from "../../../scan/pointers.js";
import { downloadMissing } from "../../../transfer/download-missing.js";
import type { PackageCache, Release } from "./cache.js";
import { listLines, type PackageRequest } from "./request.js";

export interface PackageCheck {
  readonly name: string;
  /** A version, or the ref that was asked for. */
  readonly version: string;
  /** How much is about to be downloaded. 0 for an archive that is at hand. */
  readonly bytes: number;
}

export interface FindOptions extends OperationOptions, OpenOptions {
  /** The repositories to look in, in order. The default is the lines of `~/.gpm/sources.list`. */
  readonly from?: readonly string[] | undefined;
  /** Once, when the request is resolved and before the archive is downloaded. */
  readonly onCheck?: ((check: PackageCheck) => void) | undefined;
}

export interface FoundPackage {
  readonly repository: string;
  /** A version, or the ref that was asked for. */
  readonly version: string;
  /** In the cache. */
  readonly archive: LfsObject;
}

function sourcesOf({ config }: Context, request: PackageRequest, { from }: FindOptions): readonly string[] {
  if (request.repository) return [request.repository];
  const list = join(config.home, ".gpm", "sources.list");
  const sources = from?.length ? from : listLines(readIfPresent(list) ?? Buffer.alloc(0)).map(({ text }) => text);
  if (sources.length > 0) return sources;
  throw new LfsError("config", "there is no repository to look in", {
    hint: `Pass --from <repository>, or list some in ${list}.`,
  });
}

/** A tag of two numbers stands for the version whose third is 0. */
const semverOf = (tag: string): string | null => valid(/^v?\d+\.\d+$/.test(tag) ? `${tag}.0` : tag);

const highestFirst = (tags: Iterable<string>): string[] =>
  [...tags].sort(
    (a, b) => rcompare(semverOf(a) as string, semverOf(b) as string) || Number(!valid(a)) - Number(!valid(b)),
  );

function versionsOf(refs: RemoteRefs, name: string): string[] {
  const prefix = `refs/tags/${name}/`;
  return [...refs.keys()].flatMap((ref) =>
    ref.startsWith(prefix) && semverOf(ref.slice(prefix.length)) ? ref.slice(prefix.length) : [],
  );
}

/** A range takes the highest tag that it allows. What is no range, or matches none, may be a ref. */
function chooseRef(
  { name, wanted, range, isLiteral }: PackageRequest,
  refs: RemoteRefs,
): { ref: string; version: string | undefined } {
  const allowed = highestFirst(versionsOf(refs, name)).filter(
    (each) => range && satisfies(semverOf(each) as string, range),
  );
  const tag = allowed.find((each) => isLiteral && each === wanted) ?? allowed[0];
  if (tag) return { ref: `refs/tags/${name}/${tag}`, version: valid(tag) ?? tag };
  return { ref: (wanted && findRef(refs, `${name}/${wanted}`)) ?? wanted ?? "HEAD", version: undefined };
}

async function takeArchive(
  commit: FetchedCommit,
  { name, version }: Omit<PackageCheck, "bytes">,
  { store }: PackageCache,
  options: FindOptions,
): Promise<LfsObject | undefined> {
  const entry = commit.entries.find(({ path, mode }) => path === `${name}/${name}.tar.gz` && isFileMode(mode));
  if (!entry) return undefined;
  await commit.load([entry]);
  const { git } = commit.repository;
  const [pointer] = await collect(scanEntries(git, [entry]));
  options.onCheck?.({ name, version, bytes: pointer && !store.has(pointer) ? pointer.size : 0 });
  if (!pointer) return ObjectReader.during(git, (reader) => reader.stream(entry.id, (chunks) => store.put(chunks)));
  const { signal, onProgress } = options;
  const [failure] = await downloadMissing({ ...commit.repository, store }, [pointer], { signal, onProgress });
  if (failure) throw asLfsError(failure.error, entry.path);
  return { oid: pointer.oid, size: pointer.size };
}

/** Finds a package in the first repository that has it, and brings its archive into the cache. */
export async function findPackage(
  context: Context,
  cache: PackageCache,
  request: PackageRequest,
  options: FindOptions,
): Promise<FoundPackage> {
  const { name, wanted, exact } = request;
  const sources = sourcesOf(context, request, options).map((address) => new TemporaryClone(address, options));
  const fromCache = async (release: Release): Promise<LfsObject | undefined> => {
    const archive = await cache.find(release);
    if (archive) options.onCheck?.({ name, version: release.version, bytes: 0 });
    return archive;
  };
  for (const { url: repository } of sources) {
    const archive = exact && (await fromCache({ repository, name, version: exact }));
    if (archive) return { repository, version: exact, archive };
  }

  const offered = new Set<string>();
  // A source that cannot be read stops the search, or a later one could slip in another package of that name.
  for (const source of sources) {
    const refs = await source.refs(`refs/tags/${name}/*`, ...(wanted ? [wanted] : []));
    const { ref, version } = chooseRef(request, refs);
    const release = version && { repository: source.url, name, version };
    const archive =
      (release && (await fromCache(release))) ||
      (await source.at(refs, ref, (commit) => takeArchive(commit, { name, version: version ?? ref }, cache, options)));
    if (archive && release) cache.remember(release, archive);
    if (archive) return { repository: source.url, version: version ?? ref, archive };
    for (const each of versionsOf(refs, name)) offered.add(each);
  }
  throw new LfsError("object-missing", redact(`it is not in ${sources.map(({ url }) => url).join(", ")}`), {
    hint:
      offered.size > 0
        ? `The versions there are ${highestFirst(offered).slice(0, 20).join(", ")}.`
        : `A repository offers it as ${name}/${name}.tar.gz, with tags such as ${name}/1.0.0.`,
  });
}
