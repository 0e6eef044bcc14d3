import { LfsError } from "../base/errors.js";
import { decodeName } from "../base/names.js";
import { type Git, outputText } from "./git.js";

export interface ConfigEntry {
  /** With the section and the name in lower case, as Git prints them. */
  readonly key: string;
  /** Null for a key without `=`, which Git reads as true. */
  readonly value: string | null;
  readonly scope: string;
}

/** Which file `git config` works on. */
export type ConfigScope = "global" | "system" | "local" | "worktree" | { readonly file: string };

const LIST = ["config", "--null", "--show-scope", "--list"];

function scopeArguments(scope: ConfigScope): string[] {
  return typeof scope === "string" ? [`--${scope}`] : [`--file=${scope.file}`];
}

function parseListing(output: Buffer): ConfigEntry[] {
  const fields = decodeName(output).split("\0");
  const entries: ConfigEntry[] = [];
  for (let i = 0; i + 1 < fields.length; i += 2) {
    const [scope, pair] = [fields[i] as string, fields[i + 1] as string];
    const end = pair.indexOf("\n");
    entries.push(
      end < 0 ? { scope, key: pair, value: null } : { scope, key: pair.slice(0, end), value: pair.slice(end + 1) },
    );
  }
  return entries;
}

export async function listConfig(git: Git): Promise<ConfigEntry[]> {
  return parseListing((await git.run([...LIST, "--includes"])).stdout);
}

/** Reads untrusted configuration text, and so follows none of its includes. */
export function parseConfigText(git: Git, text: Buffer): ConfigEntry[] {
  return parseListing(git.runSync([...LIST, "--no-includes", "--file=-"], { input: text }).stdout);
}

export async function readConfigValue(git: Git, scope: ConfigScope, key: string): Promise<string> {
  return git.text(["config", "--includes", ...scopeArguments(scope), key], { expect: "any" });
}

/** `~user`, `%(prefix)` and `:(optional)`, whose meaning depends on the system and on the version of Git. */
export function needsGitToExpand(path: string): boolean {
  return /^(~(?!\/)|%\(|:\()/.test(path);
}

/** What Git makes of `path` as the value of a setting. Undefined is an optional path at which there is nothing. */
export function expandConfigPath(git: Git, key: string, path: string): string | undefined {
  const result = git.runSync(["-c", `lfs.path=${path}`, "config", "--type=path", "lfs.path"], { expect: "any" });
  if (result.code <= 1) return outputText(result) || undefined;
  throw new LfsError("config", `${key} is ${JSON.stringify(path)}, which Git cannot expand: ${result.stderr}`, {
    hint: `Correct it with: git config ${key} <path>`,
  });
}

export function writeConfigValue(git: Git, scope: ConfigScope, key: string, value: string): void {
  git.runSync(["config", ...scopeArguments(scope), "--replace-all", key, value]);
}

export function removeConfigValue(git: Git, scope: ConfigScope, key: string): void {
  git.runSync(["config", ...scopeArguments(scope), "--unset-all", key], { expect: [0, 5] });
}

export function removeConfigSection(git: Git, scope: ConfigScope, section: string): void {
  git.runSync(["config", ...scopeArguments(scope), "--remove-section", section]);
}
