import { basename, delimiter, dirname, join, resolve } from "node:path";
import { isExpected, LfsError } from "../base/errors.js";
import type { Config } from "../config/config.js";
import { prefetchLfsConfig } from "../config/find-lfsconfig.js";
import { settings } from "../config/settings.js";
import { readQuoted } from "../formats/c-quote.js";
import { needsGitToExpand } from "../git/config-file.js";
import type { Layout } from "../git/layout.js";
import { pathWithin, readTextIfPresent, realPathIfPresent, statIfPresent } from "../platform/files.js";
import { noSuchFolder } from "../platform/programs.js";
import { fsyncsObjects, sharedPermissions } from "../store/folders.js";
import { register } from "../store/registry.js";
import { Store } from "../store/store.js";
import { type Context, type OpenOptions, openContext, saveSetting } from "./context.js";
import { nameInGit } from "./typed-patterns.js";

/** A repository with its configuration, its Git runner and its objects. Built once, and passed down. */
export interface Repository extends Context {
  readonly layout: Layout;
  readonly store: Store;
  /** For a submodule that was reached from above: the outermost repository, and the path from its root with a slash. */
  readonly nesting?: { readonly top: Repository; readonly prefix: string };
  /** @internal See `RepositoryOptions`. */
  readonly temporary?: boolean | undefined;
}

export interface RepositoryOptions extends OpenOptions {
  /** It is about to be deleted, so it does not register with a shared store. */
  readonly temporary?: boolean | undefined;
}

/** A file in the Git folder of a temporary repository, by which a transfer agent in another process knows it too. */
export const TEMPORARY_MARK = "lfs-temporary";

/** Opens the repository that holds `folder`. */
export async function openRepository(folder = ".", options: RepositoryOptions = {}): Promise<Repository> {
  const repository = repositoryOf(await openContext(folder, options));
  if (options.temporary) return { ...repository, temporary: true };
  await prefetchLfsConfig(repository.git, repository.layout.workTree);
  registerWithStore(repository);
  return repository;
}

/** For a repository that has been open for a while, during which someone may have emptied or removed its store. */
export function refreshStore(repository: Repository): void {
  repository.store.refresh();
  if (!statIfPresent(repository.cwd)) throw noSuchFolder(repository.cwd);
  if (!repository.temporary) registerWithStore(repository);
}

/** Registers with a shared store, so that no other repository's prune takes what this one needs. */
export function registerWithStore({ store, layout, trace }: Repository, { remote = false } = {}): void {
  if (!store.shared || statIfPresent(join(layout.commonDir, TEMPORARY_MARK))) return;
  const failure = register(store, layout.commonDir, { remote });
  if (failure) trace(`could not register with ${store.root}: ${failure}`);
}

/** Where the objects really lie: people also share them by making `lfs` or `lfs/objects` a symbolic link. */
function realStoreFolder(root: string): string {
  try {
    const objects = realPathIfPresent(join(root, "objects"));
    if (!objects) return realPathIfPresent(root) ?? root;
    return basename(objects) === "objects" ? dirname(objects) : objects;
  } catch (error) {
    // A store that cannot be entered is reported by whatever needs it.
    if (!isExpected(error)) throw error;
    return root;
  }
}

/** The Go client takes `~user` and the like as a folder's name. A store that was made under such a name stays in use. */
function storagePath(config: Config, commonDir: string): string | undefined {
  const written = config.get(settings.storage) ?? "";
  const isTakenLiterally = needsGitToExpand(written) && statIfPresent(join(commonDir, written, "objects"));
  return isTakenLiterally ? written : config.getPath(settings.storage);
}

function storageOf(
  config: Config,
  { commonDir }: Layout,
  ownOnly = false,
): { root: string; home: string; shared: boolean } {
  const applies = !ownOnly || ["local", "worktree"].some((scope) => config.raw(settings.storage.key, scope));
  const root = resolve(commonDir, (applies && storagePath(config, commonDir)) || "lfs");
  const isOutside = (folder: string): boolean => pathWithin(commonDir, folder) === undefined;
  const home = isOutside(root) ? root : realStoreFolder(root);
  return { root, home, shared: isOutside(home) };
}

/** Logs belong to one repository, and so stay out of a shared store. */
export function logsFolderOf(config: Config, layout: Layout): string {
  const { root, shared } = storageOf(config, layout);
  return shared ? join(layout.commonDir, "lfs", "logs") : join(root, "logs");
}

/** With `ownStorageOnly` a user-wide lfs.storage does not count, so the store is the one that every user would find. */
export function repositoryOf(context: Context, { ownStorageOnly = false } = {}): Repository {
  const { layout, config, warn } = context;
  if (!layout) throw new LfsError("not-a-repository", "Not in a Git repository.");
  const version = config.raw(settings.formatVersion.key, "local") ?? "0";
  if (version !== "0") {
    throw new LfsError("config", `Unknown repository format version: ${version}`, {
      hint: "A newer Git LFS has set up this repository. Upgrade to use it.",
    });
  }
  const { root, home, shared } = storageOf(config, layout, ownStorageOnly);
  const store = new Store(root, {
    home,
    shared,
    ...sharedPermissions(config.get(settings.sharedRepository)),
    fsync: fsyncsObjects(config.get(settings.fsync)) || config.get(settings.fsyncObjectFiles),
    references: () => referenceFolders(context, layout).filter((folder) => folder !== join(root, "objects")),
    recordsCopies: true,
    warn,
  });
  const promisor = promisorOf(context);
  return { ...context, git: promisor ? context.git.with({ promisor }) : context.git, layout, store };
}

/** The remote that Git would ask for an object that a partial clone lacks, unless it has been told not to ask. */
function promisorOf({ config, env }: Context): string | undefined {
  const isOff = (value: string): boolean => /^(false|no|off|0)$/i.test(value);
  if (!isOff(env.GIT_NO_LAZY_FETCH || "0")) return undefined;
  const remote = config.named("remote.<name>.promisor").find(({ value }) => !isOff(value));
  return remote?.name ?? config.raw("extensions.partialClone");
}

/**
 * The LFS objects of the repositories whose Git objects this one borrows, and those in its own Git folder. Where
 * lfs.storage leads elsewhere, that holds what was added before it was set, and what others have pushed here.
 */
function referenceFolders({ env }: Context, { objectsDir, commonDir }: Layout): string[] {
  const listed = readTextIfPresent(join(objectsDir, "info", "alternates"))?.split(/\r?\n/) ?? [];
  return [...(env.GIT_ALTERNATE_OBJECT_DIRECTORIES?.split(delimiter) ?? []), ...listed]
    .filter((line) => line !== "" && !line.startsWith("#"))
    .map((line) => join(resolve(objectsDir, readQuoted(line)?.value ?? line), "..", "lfs", "objects"))
    .concat(join(commonDir, "lfs", "objects"))
    .filter((folder) => statIfPresent(folder)?.isDirectory());
}

export function recordFormatVersion(repository: Repository): void {
  const { key } = settings.formatVersion;
  if (repository.config.raw(key, "local") === undefined) saveSetting(repository, key, "0");
}

export function workTreeOf({ layout }: Repository): string {
  if (layout.workTree) return layout.workTree;
  throw new LfsError("no-work-tree", "This operation must be run in a work tree.");
}

export function pathInWorkTree(repository: Repository, absolute: string): string | undefined {
  return pathWithin(nameInGit(repository, workTreeOf(repository)), nameInGit(repository, absolute));
}

/** The user's folder as a path from the root of the work tree: empty, or ending in a slash. */
export function prefixOf(repository: Repository): string {
  const inner = pathInWorkTree(repository, realPathIfPresent(repository.startDir) ?? repository.startDir);
  return inner ? `${inner}/` : "";
}

/** Turns a path that the user typed into one from the root of the work tree. The file need not exist. */
export function rootedPath(repository: Repository, typed: string): string {
  const root = workTreeOf(repository);
  const absolute = resolve(root, prefixOf(repository), typed);
  const real = join(realPathIfPresent(dirname(absolute)) ?? dirname(absolute), basename(absolute));
  const inner = pathInWorkTree(repository, absolute) ?? pathInWorkTree(repository, real);
  if (inner === undefined) throw new LfsError("usage", `${typed} is outside the repository at ${root}`);
  return inner;
}
