import { resolve } from "node:path";
import { LfsError } from "../base/errors.js";
import type { Env, Launcher } from "../base/programs.js";
import { openTrace } from "../base/trace.js";
import { Config } from "../config/config.js";
import { readLfsConfig } from "../config/lfsconfig.js";
import { listConfig, writeConfigValue } from "../git/config-file.js";
import { Git } from "../git/git.js";
import { anchoredVariables, findLayout, type Layout } from "../git/layout.js";

export interface OpenOptions {
  /** The default is the process's own. */
  readonly env?: Env | undefined;
  /** Receives warnings and notices, which are dropped without it. */
  readonly onWarning?: ((message: string) => void) | undefined;
}

/** What any command needs, inside a repository or not. Programs start in `cwd`, the root of the work tree if any. */
export interface Context extends Launcher {
  /** The folder that the user is in, where relative paths start. */
  readonly startDir: string;
  readonly git: Git;
  readonly config: Config;
  readonly layout: Layout | undefined;
  warn(message: string): void;
}

/** Costs two Git calls, which run side by side. */
export async function openContext(folder = ".", options: OpenOptions = {}): Promise<Context> {
  const startDir = resolve(folder);
  const userEnv = options.env ?? process.env;
  const warn = options.onWarning ?? (() => {});
  const trace = openTrace(userEnv.GIT_TRACE);
  // Git's own trace would end up in the error output that is captured from it.
  const env = { ...userEnv, ...anchoredVariables(userEnv, startDir), GIT_TRACE: undefined };
  const here = new Git({ cwd: startDir, env, trace });
  const [found, entries] = await Promise.all([findLayout(here).catch(unusable), listConfig(here)]);
  const layout = found instanceof LfsError ? undefined : found;
  const git = here.with({ cwd: layout?.workTree ?? startDir });
  const shared = () => (layout ? readLfsConfig(git, layout.workTree, warn) : []);
  const config = new Config({ entries, shared, env: userEnv, warn });
  if (found instanceof LfsError) warn(`warning: ${found.message}`);
  return { ...git.launcher, startDir, git, config, layout, warn };
}

/** A repository that Git refuses, such as another user's, must not stop commands that need none. */
function unusable(error: unknown): LfsError {
  if (error instanceof LfsError && error.code === "not-a-repository") return error;
  throw error;
}

/** Records what was learned about a server in the repository's configuration, if that can be written. */
export function remember(context: Context, key: string, value: string): void {
  context.config.override(key, value);
  try {
    if (context.layout) writeConfigValue(context.git, "local", key, value);
  } catch (error) {
    context.trace(`could not record ${key}: ${error}`);
  }
}
