import type { ConfigScope } from "../git/config-file.js";
import { type FlagValues, UsageError } from "./command.js";

export const SCOPE_FLAGS = {
  local: { type: "boolean", short: "l", help: "Use this repository's configuration instead of the user's." },
  worktree: {
    type: "boolean",
    short: "w",
    help: "Use this worktree's configuration. With several worktrees, that needs extensions.worktreeConfig.",
  },
  system: { type: "boolean", help: "Use the system's configuration." },
  file: { type: "string", value: "path", help: "Use that configuration file." },
  "skip-repo": { type: "boolean", help: "Leave this repository's hooks as they are." },
} as const;

export function scopeOf(flags: FlagValues<typeof SCOPE_FLAGS>): ConfigScope {
  const chosen: ConfigScope[] = (["local", "worktree", "system"] as const).filter((name) => flags[name]);
  if (flags.file) chosen.push({ file: flags.file });
  if (chosen.length > 1)
    throw new UsageError("Only one of the --local, --system, --worktree, and --file options can be specified.");
  return chosen[0] ?? "global";
}
