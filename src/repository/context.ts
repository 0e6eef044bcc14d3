import { dirname } from "node:path";
import { lazy } from "../base/async.js";
import { LfsError } from "../base/errors.js";
import { Throttle } from "../base/throttle.js";
import { Config, type ConfigSnapshot } from "../config/config.js";
import { readLfsConfig, readLfsConfigOfHead } from "../config/lfsconfig.js";
import { settings } from "../config/settings.js";
import { type ConfigEntry, expandConfigPath, listConfig, writeConfigValue } from "../git/config-file.js";
import type { Git } from "../git/git.js";
import { gitInFolder } from "../git/git-in-folder.js";
import { findLayout, isWorkTreeElsewhere, type Layout, OTHER_REPOSITORY, variablesNaming } from "../git/layout.js";
import { realPathIfPresent, statIfPresent } from "../platform/files.js";
import { type Env, noSuchFolder, type ProgramContext } from "../platform/programs.js";

export interface OpenOptions {
  /** The default is the process's own. */
  readonly env?: Env | undefined;
  /** Receives warnings and notices, which are dropped without it. */
  readonly onWarning?: ((message: string) => void) | undefined;
  /** Stops the call, which then rejects with the signal's reason. */
  readonly signal?: AbortSignal | undefined;
  /** @internal The group of the operation that the context is opened for. */
  readonly programs?: ProgramContext["programs"];
}

/** What any command needs, inside a repository or not. Programs start in `cwd`, the root of the work tree if any. */
export interface Context extends ProgramContext {
  /** The folder that the user is in, where relative paths start. */
  readonly startDir: string;
  readonly git: Git;
  readonly config: Config;
  readonly layout: Layout | undefined;
  /** What is learned about a server is then not recorded. */
  readonly readOnly?: boolean;
  warn(message: string): void;
  /** The one that all of this context's transfers share, if there is a bandwidth limit. */
  throttle(): Throttle | undefined;
}

/** A context in which nothing has been read: no repository, and no configuration. */
export function blankContext(folder = ".", options: OpenOptions = {}): Context {
  const { onWarning: warn = () => {}, programs } = options;
  const git = gitInFolder(folder, options.env, programs);
  const { cwd: startDir, env } = git.context;
  return {
    ...git.context,
    startDir,
    git,
    config: new Config({ entries: [], shared: () => [], env, warn }),
    layout: undefined,
    throttle: () => undefined,
    warn,
  };
}

/** Costs two Git calls, which run side by side. */
export async function openContext(folder = ".", options: OpenOptions = {}): Promise<Context> {
  const blank = blankContext(folder, options);
  if (folder !== "." && !statIfPresent(blank.startDir)?.isDirectory()) throw noSuchFolder(blank.startDir);
  const { warn } = blank;
  const [layout, entries] = await Promise.all([
    findLayout(blank.git).catch((error) => warnOfRefusedRepository(error, warn)),
    listConfig(blank.git),
  ]);
  return buildContext(blank, layout, entries, (git) => (layout ? readLfsConfig(git, layout.workTree, warn) : []));
}

/**
 * Opens the repository whose work tree or Git folder is `path`, and never one above it. As with a remote's path, naming
 * a bare repository satisfies safe.bareRepository=explicit. Git is still left to find it, because GIT_DIR would skip the
 * check of safe.directory.
 */
export async function openContextAt(path: string, options: OpenOptions = {}): Promise<Context> {
  const env = { ...(options.env ?? process.env), ...OTHER_REPOSITORY };
  const blank = blankContext(path, { ...options, env });
  const { warn, startDir } = blank;
  const finder = blank.git.with({ env: { GIT_CEILING_DIRECTORIES: dirname(realPathIfPresent(startDir) ?? startDir) } });
  const layout = await findLayout(finder.withSetting("safe.bareRepository", "all")).catch((error) =>
    warnOfRefusedRepository(error, warn),
  );
  const named = layout ? withVariables(blank, variablesNaming(layout)) : blank;
  const entries = await listConfig(layout ? named.git : finder);
  return buildContext(named, layout, entries, (git) => (layout ? readLfsConfig(git, layout.workTree, warn) : []));
}

function withVariables(context: Context, variables: Env): Context {
  const git = context.git.with({ env: variables });
  return { ...context, git, env: git.context.env };
}

/** @internal The same context, whose programs end with that group. Without one they cannot be cancelled. */
export function withPrograms<T extends Context>(context: T, programs: ProgramContext["programs"]): T {
  return { ...context, programs, git: context.git.withPrograms(programs) };
}

/**
 * @internal The same context, in which a `.lfsconfig` that cannot be read is only a warning. That is safe for checking
 * files out, since a download from any server is proved by its hash. An upload must not guess where it goes.
 */
export function toleratingBadLfsConfig<T extends Context>(context: T): T {
  const config = context.config.withSharedFallback(({ message }) => {
    const entries = readLfsConfigOfHead(context.git, context.warn);
    context.warn(`warning: ${message}. ${entries ? "Using the one in HEAD" : "Going on without it"}.`);
    return entries ?? [];
  });
  return { ...context, config };
}

/** What another thread needs to get the same context without asking Git, whose answers may change meanwhile. */
export interface ContextSnapshot extends ConfigSnapshot {
  readonly layout: Layout | undefined;
}

export function snapshotOf({ config, layout }: Context): ContextSnapshot {
  return { ...config.snapshot(), layout };
}

export function restoreContext({ layout, entries, shared }: ContextSnapshot, options: OpenOptions): Context {
  return buildContext(blankContext(".", options), layout, entries, () => shared);
}

function buildContext(
  start: Context,
  layout: Layout | undefined,
  entries: readonly ConfigEntry[],
  readShared: (git: Git) => readonly ConfigEntry[],
): Context {
  const needsNaming = layout && !start.env.GIT_DIR && isWorkTreeElsewhere(layout);
  const blank = needsNaming ? withVariables(start, variablesNaming(layout)) : start;
  const cwd = layout?.workTree ?? blank.startDir;
  const git = blank.git.with({ cwd });
  const config = new Config({
    entries,
    shared: () => readShared(git),
    expandPath: (key, path) => expandConfigPath(git, key, path),
    env: blank.env,
    warn: blank.warn,
  });
  const throttle = lazy(() => {
    const bytesPerSecond = config.get(settings.maxBandwidth);
    return bytesPerSecond ? new Throttle(bytesPerSecond) : undefined;
  });
  return { ...blank, throttle, cwd, git, config, layout };
}

/** A repository that Git refuses, such as another user's, must not stop commands that need none. */
function warnOfRefusedRepository(error: unknown, warn: Context["warn"]): undefined {
  if (!(error instanceof LfsError && error.code === "not-a-repository")) throw error;
  warn(`warning: ${error.message}`);
}

/** Records what was learned about a server in the repository's configuration, if that can be written. */
export function saveSetting(context: Context, key: string, value: string): void {
  context.config.override(key, value);
  try {
    if (context.layout && !context.readOnly) writeConfigValue(context.git, "local", key, value);
  } catch (error) {
    context.trace(`could not record ${key}: ${error}`);
  }
}

/** Without the clean filter, Git would take checked-out content for a change and commit it raw. */
export function isFilterInstalled({ config }: Context): boolean {
  return Boolean(config.raw("filter.lfs.process") || config.raw("filter.lfs.clean"));
}
