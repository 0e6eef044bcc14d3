import { rcompare, satisfies, valid } from "semver";
import { collect } from "../../../base/async.js";
import { asLfsError } from "../../../base/errors.js";
import type { LfsObject } from "../../../formats/pointer.js";
import { isFileMode } from "../../../formats/tree.js";
import { ObjectReader } from "../../../git/objects.js";
import { findRef, type RemoteRefs } from "../../../git/shallow-fetch.js";
import { type FetchedCommit, TemporaryClone } from "../../../repository/temporary-clone.js";
import { scanEntries } from "../../../scan/pointers.js";
import { downloadMissing } from "../../../transfer/download-missing.js";
import type { Release } from "./cache.js";
import { type PackageRequest, tryParseRequest } from "./request.js";
import type { FoundPackage, Lookup, Miss, PackageCheck, SearchResult } from "./source.js";

// Packages in a Git repository, laid out as gpm has them.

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
  { cache: { store }, options, installed }: Lookup,
): Promise<LfsObject | undefined> {
  const [entry] = ["tar.gz", "zip"].flatMap((ending) =>
    commit.entries.filter(({ path, mode }) => path === `${name}/${name}.${ending}` && isFileMode(mode)),
  );
  if (!entry) return undefined;
  await commit.load([entry]);
  const { git } = commit.repository;
  const [pointer] = await collect(scanEntries(git, [entry]));
  if (installed && installed.archive.oid === pointer?.oid) return installed.archive;
  options.onCheck?.({ name, version, bytes: pointer && !store.has(pointer) ? pointer.size : 0 });
  if (!pointer) return ObjectReader.during(git, (reader) => reader.stream(entry.id, (chunks) => store.put(chunks)));
  const { signal, onProgress } = options;
  const [failure] = await downloadMissing({ ...commit.repository, store }, [pointer], { signal, onProgress });
  if (failure) throw asLfsError(failure.error, entry.path);
  return { oid: pointer.oid, size: pointer.size };
}

async function releaseAtHand(
  release: Release,
  { cache, options, installed }: Lookup,
): Promise<FoundPackage | undefined> {
  const { repository: source, name, version } = release;
  if (installed?.version === version) return installed;
  const archive = await cache.find(release);
  if (archive) options.onCheck?.({ name, version, bytes: 0 });
  return archive && { source, name, version, pin: `${name}=${version}`, archive };
}

/** Answers a request for one exact version without asking the repository, if that is possible. */
export async function findWithoutAsking(
  address: string,
  { name, exact }: PackageRequest,
  lookup: Lookup,
): Promise<FoundPackage | undefined> {
  if (!exact) return undefined;
  return releaseAtHand({ repository: new TemporaryClone(address, lookup.options).url, name, version: exact }, lookup);
}

export async function findInRepository(
  address: string,
  request: PackageRequest,
  lookup: Lookup,
): Promise<FoundPackage | Miss> {
  const { name, wanted } = request;
  const clone = new TemporaryClone(address, lookup.options);
  const refs = await clone.refs(`refs/tags/${name}/*`, ...(wanted ? [wanted] : []));
  const { ref, version: tag } = chooseRef(request, refs);
  const release = tag ? { repository: clone.url, name, version: tag } : undefined;
  const atHand = release && (await releaseAtHand(release, lookup));
  if (atHand) return atHand;

  const version = tag ?? ref;
  const archive = await clone.at(refs, ref, (commit) => takeArchive(commit, { name, version }, lookup));
  if (archive) {
    if (release) lookup.cache.remember(release, archive);
    const pin = tag ? `${name}=${tag}` : wanted ? `${name}@${wanted}` : name;
    return { source: clone.url, name, version, pin, archive };
  }
  const offered = highestFirst(versionsOf(refs, name)).slice(0, 20);
  return {
    hint:
      offered.length > 0
        ? `The versions there are ${offered.join(", ")}.`
        : `A repository offers it as ${name}/${name}.tar.gz, with tags such as ${name}/1.0.0.`,
  };
}

/** The packages that have a release and `text` in their names, each with its highest version. */
export async function searchRepository(
  address: string,
  text: string,
  options: Lookup["options"],
): Promise<Array<Omit<SearchResult, "source">>> {
  const refs = await new TemporaryClone(address, options).refs("refs/tags/*/*");
  const names = new Set([...refs.keys()].flatMap((ref) => /^refs\/tags\/([^/]+)\//.exec(ref)?.[1] ?? []));
  return [...names].flatMap((name) => {
    if (!name.toLowerCase().includes(text.toLowerCase()) || tryParseRequest(name)?.name !== name) return [];
    const versions = highestFirst(versionsOf(refs, name));
    const version = versions.find((each) => satisfies(semverOf(each) as string, "*")) ?? versions[0];
    return version ? { name, version, request: `${name}@^${version}` } : [];
  });
}
