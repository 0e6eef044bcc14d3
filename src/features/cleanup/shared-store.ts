import { basename, dirname, isAbsolute, join, resolve } from "node:path";
import { LfsError } from "../../base/errors.js";
import type { OperationOptions } from "../../base/progress.js";
import { settings } from "../../config/settings.js";
import type { LfsObject } from "../../formats/pointer.js";
import { totalSize } from "../../formats/sizes.js";
import { realPathIfPresent, removeIfPresent } from "../../platform/files.js";
import type { Context } from "../../repository/context.js";
import { repositoryOf } from "../../repository/repository.js";
import { type Registration, registrations, repositoryPath } from "../../store/registry.js";
import { Store } from "../../store/store.js";
import { askEachRepository, describeRepository, isMissing, type UnreadableRepository } from "./sharing-repositories.js";

export interface Usage {
  readonly objects: number;
  readonly size: number;
}

export interface StoreUser {
  readonly path: string;
  /** Whether others use it as a file:// remote, so that it needs all that it names. */
  readonly remote: boolean;
  /** The stored objects that its history names. */
  readonly named: Usage;
  /** Those of them that a prune keeps for it. */
  readonly needed: Usage;
  /** Those of them that no other readable repository names. */
  readonly exclusive: Usage;
}

export interface StoreReport {
  readonly path: string;
  readonly shared: boolean;
  readonly total: Usage;
  readonly repositories: readonly StoreUser[];
  readonly unreadable: readonly UnreadableRepository[];
  /** The objects that no readable repository names. */
  readonly unnamed: Usage;
}

export interface ForgetOptions {
  /** Work trees or Git folders, from the user's folder. */
  readonly paths?: readonly string[] | undefined;
  /** Also every repository that is no longer at its path. */
  readonly missing?: boolean | undefined;
}

/** Outside a repository, the user's configuration can still name a store. */
function storeOf(context: Context): Store {
  if (context.layout) return repositoryOf(context).store;
  const root = context.config.getPath(settings.storage);
  if (root && isAbsolute(root)) return new Store(resolve(root), { shared: true });
  throw new LfsError("not-a-repository", "Not in a Git repository, and lfs.storage names no shared store.");
}

/** Which repositories use the store, and how much of it. */
export async function describeStore(context: Context, options: OperationOptions = {}): Promise<StoreReport> {
  const store = storeOf(context);
  const registered = registrations(store);
  const gitDir = context.layout?.commonDir;
  if (gitDir && !registered.some((each) => each.gitDir === gitDir))
    registered.unshift({ path: repositoryPath(gitDir), gitDir, remote: false, file: undefined });
  const { readable, unreadable } = await askEachRepository(context, registered, describeRepository, options);
  const objects = (await store.list()).map((oid) => ({
    oid,
    size: store.sizeOf(oid) ?? 0,
    namedBy: readable.filter(({ named }) => named.has(oid)).length,
  }));
  const usage = (test: (object: LfsObject & { namedBy: number }) => boolean): Usage => {
    const chosen = objects.filter(test);
    return { objects: chosen.length, size: totalSize(chosen) };
  };
  return {
    path: store.home,
    shared: store.shared || registered.length > 1,
    total: usage(() => true),
    repositories: readable.map(({ path, remote, named, needed }) => ({
      path,
      remote,
      named: usage(({ oid }) => named.has(oid)),
      needed: usage(({ oid }) => needed.has(oid)),
      exclusive: usage(({ oid, namedBy }) => namedBy === 1 && named.has(oid)),
    })),
    unreadable,
    unnamed: usage(({ namedBy }) => namedBy === 0),
  };
}

/** Resolves the links in as much of a path as still exists. */
function realPathOfRemains(path: string): string {
  if (dirname(path) === path) return path;
  return realPathIfPresent(path) ?? join(realPathOfRemains(dirname(path)), basename(path));
}

function findRegistration(all: readonly Registration[], absolute: string): Registration {
  const at = (wanted: string): Registration | undefined =>
    all.find(({ path, gitDir }) => path === wanted || gitDir === wanted);
  const found = at(absolute) ?? at(realPathOfRemains(absolute));
  if (found?.file) return found;
  if (found) throw new LfsError("usage", `${absolute} cannot be forgotten, because the store lies inside it`);
  throw new LfsError("usage", `No repository at ${absolute} is registered with this store`, {
    hint: "`git lfs store` lists those that are.",
  });
}

/** Stops keeping objects for some repositories, and returns their paths. It deletes no object. */
export function forgetRepositories(context: Context, { paths = [], missing }: ForgetOptions): string[] {
  const all = registrations(storeOf(context));
  const chosen = new Set([
    ...paths.map((path) => findRegistration(all, resolve(context.startDir, path))),
    ...(missing ? all.filter(isMissing) : []),
  ]);
  for (const { file } of chosen) if (file) removeIfPresent(file);
  return [...chosen].map(({ path }) => path);
}
