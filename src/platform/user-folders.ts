import { existsSync } from "node:fs";
import { posix, win32 } from "node:path";
import type { Env } from "./programs.js";
import { SYSTEM, type System } from "./system-name.js";

export interface Machine {
  readonly system: System;
  exists(path: string): boolean;
  /** The home folder that the system has on record for the user. */
  profile(): string;
}

const THIS_MACHINE: Machine = {
  system: SYSTEM,
  exists: existsSync,
  profile: () => process.getBuiltinModule("node:os").homedir(),
};

/** The folder that Git takes for `~`. On Windows that is a network home before the profile, but never a service's. */
export function homeFolder({ HOME, HOMEDRIVE, HOMEPATH }: Env, machine: Machine = THIS_MACHINE): string {
  if (HOME !== undefined) return HOME;
  const named = machine.system === "windows" && HOMEDRIVE && HOMEPATH && HOMEDRIVE + HOMEPATH;
  return named && !/\\system32\\?$/i.test(named) && machine.exists(named) ? named : machine.profile();
}

/** The first of these that exists is read. */
export function netrcNames(system: System = SYSTEM): string[] {
  return system === "windows" ? [".netrc", "_netrc"] : [".netrc"];
}

/** The cache of the program `name`. One that is in `~/.cache` already stays there on every system. */
export function cacheFolder(name: string, env: Env, machine: Machine = THIS_MACHINE): string {
  const { join } = machine.system === "windows" ? win32 : posix;
  if (env.XDG_CACHE_HOME) return join(env.XDG_CACHE_HOME, name);
  const home = homeFolder(env, machine);
  const dotCache = join(home, ".cache", name);
  if (machine.system === "linux" || machine.exists(dotCache)) return dotCache;
  if (machine.system === "macos") return join(home, "Library/Caches", name);
  return join(env.LOCALAPPDATA || join(home, "AppData/Local"), name, "Cache");
}
