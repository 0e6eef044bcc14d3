import { LfsError } from "../../base/errors.js";
import { quoted } from "../../base/names.js";
import type { OperationOptions } from "../../base/progress.js";
import { settings } from "../../config/settings.js";
import { type ConfigScope, readConfigValue, removeConfigValue, writeConfigValue } from "../../git/config-file.js";
import type { Context } from "../../repository/context.js";

export interface DiffSetupOptions extends Pick<OperationOptions, "signal"> {
  /** Which of Git's configuration files to change. The default is "local". */
  readonly scope?: ConfigScope | undefined;
  readonly dryRun?: boolean | undefined;
}

export interface InstallDiffOptions extends DiffSetupOptions {
  /** Replaces a textconv program that someone else has set. */
  readonly force?: boolean | undefined;
}

const { key } = settings.textconv;
/** The Go client has no textconv. Should it take over, its `clean` makes diffs show pointers again, and not fail. */
const TEXTCONV = 'f() { git-lfs textconv -- "$1" 2>/dev/null || git-lfs clean -- "$1" <"$1"; }; f';

/** Makes Git's diffs show the content of LFS files. Resolves with whether the configuration had to change. */
export async function installDiff({ git, startDir }: Context, options: InstallDiffOptions = {}): Promise<boolean> {
  const { scope = "local", force, dryRun } = options;
  const here = git.with({ cwd: startDir });
  const current = await readConfigValue(here, scope, key);
  if (current === TEXTCONV) return false;
  if (current !== "" && !force)
    throw new LfsError("conflict", `${key} is already set to ${quoted(current)}`, {
      hint: "`git lfs install --diff --force` replaces it.",
    });
  if (!dryRun) writeConfigValue(here, scope, key, TEXTCONV);
  return true;
}

/** Takes out what `installDiff` wrote, and nothing else. Resolves with whether it was there. */
export async function uninstallDiff({ git, startDir }: Context, options: DiffSetupOptions = {}): Promise<boolean> {
  const { scope = "local", dryRun } = options;
  const here = git.with({ cwd: startDir });
  if ((await readConfigValue(here, scope, key)) !== TEXTCONV) return false;
  if (!dryRun) removeConfigValue(here, scope, key);
  return true;
}
