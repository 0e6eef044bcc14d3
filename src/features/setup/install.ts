import { LfsError } from "../../base/errors.js";
import { quoted } from "../../base/names.js";
import {
  type ConfigScope,
  readConfigValue,
  removeConfigSection,
  removeConfigValue,
  writeConfigValue,
} from "../../git/config-file.js";
import type { Context } from "../../repository/context.js";

export interface FilterInstallOptions {
  readonly scope: ConfigScope;
  /** Replace values that no release of Git LFS wrote. */
  readonly force?: boolean | undefined;
  readonly skipSmudge?: boolean | undefined;
}

/** Every value that some release has written. */
const OURS = /^(git[- ]lfs (clean|smudge|filter|filter-process)( --skip)?( --)?( %f)?|true)$/;

export async function installFilter(
  { git, startDir }: Context,
  { scope, force, skipSmudge }: FilterInstallOptions,
): Promise<void> {
  const here = git.with({ cwd: startDir });
  const skip = skipSmudge ? " --skip" : "";
  const wanted = {
    clean: "git-lfs clean -- %f",
    smudge: `git-lfs smudge${skip} -- %f`,
    process: `git-lfs filter-process${skip}`,
    required: "true",
  };
  const entries = await Promise.all(
    Object.entries(wanted).map(async ([name, value]) => ({
      key: `filter.lfs.${name}`,
      value,
      current: await readConfigValue(here, scope, `filter.lfs.${name}`),
    })),
  );
  const foreign = force ? undefined : entries.find(({ current }) => current !== "" && !OURS.test(current));
  if (foreign)
    throw new LfsError(
      "conflict",
      `the ${quoted(foreign.key)} attribute should be ${quoted(foreign.value)} but is ${quoted(foreign.current)}`,
    );
  for (const { key, value, current } of entries)
    if (force || current !== value) writeConfigValue(here, scope, key, value);
}

export function uninstallFilter({ git, startDir }: Context, scope: ConfigScope): void {
  removeConfigSection(git.with({ cwd: startDir }), scope, "filter.lfs");
}

/** Brings `lfs.<url>.access` values from early releases up to date, and says what it did. */
export function upgradeAccessSettings({ config, git }: Context): string[] {
  return config.named("lfs.<name>.access").flatMap(({ name: url, value }) => {
    const key = `lfs.${url}.access`;
    if (config.raw(key, "local") !== value || ["basic", "negotiate", "none"].includes(value.toLowerCase())) return [];
    if (value === "private") writeConfigValue(git, "local", key, "basic");
    else removeConfigValue(git, "local", key);
    return value === "private"
      ? `Updated ${url} access from private to basic.`
      : `Removed invalid ${url} access of ${value}.`;
  });
}
