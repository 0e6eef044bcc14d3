import { SYSTEM, type System } from "./system-name.js";

export type Env = Readonly<Record<string, string | undefined>>;

const READ_IN_CAPITALS = /^(path|home(drive|path)?|localappdata|systemroot|(git|ssh|ssl|aws|xdg)_.*)$/i;

/** Windows ignores the case of a variable's name, and calls PATH `Path`. A copy of the environment would not. */
export function withUsualNames(env: Env, system: System = SYSTEM): Env {
  if (system !== "windows") return env;
  return Object.fromEntries(
    Object.entries(env).map(([name, value]) => [READ_IN_CAPITALS.test(name) ? name.toUpperCase() : name, value]),
  );
}
