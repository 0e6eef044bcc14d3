import { join } from "node:path";
import { cached, lazy } from "../base/async.js";
import { asLfsError, LfsError } from "../base/errors.js";
import { type ConfigEntry, needsGitToExpand } from "../git/config-file.js";
import type { Env } from "../platform/programs.js";
import { homeFolder } from "../platform/user-folders.js";
import { boolean, type Setting } from "./setting.js";
import type { variables } from "./settings.js";
import { rankUrl, tryParseUrl, urlMatchRank } from "./url-match.js";

export interface ConfigSources {
  readonly entries: readonly ConfigEntry[];
  /** The entries of `.lfsconfig`. Finding them costs Git calls, so it happens only when a shareable key is read. */
  readonly shared: () => readonly ConfigEntry[];
  /** @internal Asks Git what a path stands for. Undefined is an optional path at which there is nothing. */
  readonly expandPath?: (key: string, path: string) => string | undefined;
  readonly env: Env;
  readonly warn: (message: string) => void;
}

export interface ConfigSnapshot {
  readonly entries: readonly ConfigEntry[];
  readonly shared: readonly ConfigEntry[];
}

/** Splits a key at its first and last dot. The middle keeps its case; Git ignores the case of the rest. */
export function splitKey(key: string): { section: string; middle: string | undefined; name: string } {
  const [first, last] = [key.indexOf("."), key.lastIndexOf(".")];
  const middle = first < last ? key.slice(first + 1, last) : undefined;
  return { section: key.slice(0, first).toLowerCase(), middle, name: key.slice(last + 1).toLowerCase() };
}

function normalize(key: string): string {
  const { section, middle, name } = splitKey(key);
  return middle === undefined ? `${section}.${name}` : `${section}.${middle}.${name}`;
}

/** What stands in `key` where `template` has `<name>`, if the rest agrees. */
export function nameInKey(template: string, key: string): string | undefined {
  const [before = "", after = ""] = template.toLowerCase().split("<name>");
  const fits =
    key.length >= before.length + after.length && key.toLowerCase().startsWith(before) && key.endsWith(after);
  return fits ? key.slice(before.length, key.length - after.length) : undefined;
}

/** Git's configuration, read once. */
export class Config {
  readonly #entries: ConfigEntry[];
  readonly #sources: ConfigSources;
  readonly #shared: () => readonly ConfigEntry[];
  readonly #candidates = new Map<Setting<unknown>, ConfigEntry[]>();
  readonly #expanded = new Map<string, { path: string | undefined }>();
  readonly #warned = new Set<string>();
  #urlPatterns: readonly URL[] | undefined;

  constructor(sources: ConfigSources) {
    this.#sources = sources;
    this.#entries = [...sources.entries];
    this.#shared = lazy(sources.shared);
  }

  /** `subject` is the URL for a setting that goes by URL, or what stands for `<name>` in its key. */
  get<T>(setting: Setting<T>, subject?: string): T {
    const fromEnv = setting.env && this.#sources.env[setting.env];
    const entry = fromEnv ? { key: setting.env as string, value: fromEnv } : this.#matching(setting, subject).at(-1);
    if (!entry) return setting.default;
    const value = setting.type.parse(entry.value);
    if (value !== undefined) return value;
    const problem = `${entry.key} is ${JSON.stringify(entry.value ?? "")}, but it must be ${setting.type.description}`;
    if (setting.strict)
      throw new LfsError("config", problem, { hint: `Correct it with: git config ${entry.key} <value>` });
    this.warnOnce(`warning: ${problem}. Using the default.`);
    return setting.default;
  }

  /** Every value of a setting that may be given many times, from the least to the most specific. */
  getAll(setting: Setting<unknown>, subject?: string): string[] {
    return this.#matching(setting, subject).map((entry) => entry.value ?? "");
  }

  /** A text that two URLs share only if each setting that goes by URL has the same value for both. */
  scopeOf(url: URL): string {
    this.#urlPatterns ??= [
      ...new Set([...this.#shared(), ...this.#entries].map(({ key }) => splitKey(key).middle)),
    ].flatMap((middle) => (middle?.includes("://") && tryParseUrl(middle)) || []);
    return this.#urlPatterns.filter((pattern) => rankUrl(pattern, url) !== undefined).join(" ");
  }

  /** A setting that names a file, expanded as Git does it. Only the usual forms are read without asking Git. */
  getPath(setting: Setting<string | undefined>, subject?: string): string | undefined {
    const path = this.get(setting, subject) || undefined;
    if (path?.startsWith("~/")) return join(this.home, path.slice(2));
    const { expandPath } = this.#sources;
    if (!path || !expandPath || !needsGitToExpand(path)) return path;
    return cached(this.#expanded, path, () => ({ path: expandPath(setting.key, path) })).path;
  }

  get home(): string {
    return homeFolder(this.#sources.env);
  }

  /** One of Git's own keys that has no declaration here, such as `branch.main.remote`. */
  raw(key: string, scope?: string): string | undefined {
    const wanted = normalize(key);
    const entry = this.#entries.findLast((each) => each.key === wanted && (!scope || each.scope === scope));
    return entry && (entry.value ?? "true");
  }

  /** The name and the value of each entry whose key fits a template such as `url.<name>.insteadOf`. */
  named(template: string): Array<{ name: string; value: string }> {
    return this.#entries.flatMap(({ key, value }) => {
      const name = nameInKey(template, key);
      return name === undefined ? [] : { name, value: value ?? "" };
    });
  }

  /** The names for which a setting with `<name>` in its key is given. */
  names(setting: Setting<unknown>): string[] {
    return [...new Set(this.#candidatesFor(setting).map(({ key }) => nameInKey(setting.key, key) as string))];
  }

  isOn(variable: keyof typeof variables): boolean {
    return boolean.parse(this.#sources.env[variable] ?? "") ?? false;
  }

  /** Everything that was read, as plain data. */
  snapshot(): ConfigSnapshot {
    return { entries: this.#entries, shared: this.#shared() };
  }

  /** @internal The same configuration, in which `fallback` answers for a `.lfsconfig` that cannot be read. */
  withSharedFallback(fallback: (error: LfsError) => readonly ConfigEntry[]): Config {
    const shared = (): readonly ConfigEntry[] => {
      try {
        return this.#shared();
      } catch (error) {
        return fallback(asLfsError(error));
      }
    };
    return new Config({ ...this.#sources, entries: this.#entries, shared });
  }

  /** Makes a value count for the rest of this process. */
  override(key: string, value: string): void {
    this.#entries.push({ key: normalize(key), value, scope: "local" });
    this.#candidates.clear();
    this.#urlPatterns = undefined;
  }

  warnOnce(message: string): void {
    if (!this.#warned.has(message)) this.#sources.warn(message);
    this.#warned.add(message);
  }

  /** The entries that could set it for some subject, weakest first. */
  #candidatesFor(setting: Setting<unknown>): ConfigEntry[] {
    return cached(this.#candidates, setting, () => {
      const wanted = splitKey(setting.key);
      const all = setting.shareable ? [...this.#shared(), ...this.#entries] : this.#entries;
      if (setting.key.includes("<name>")) return all.filter(({ key }) => nameInKey(setting.key, key) !== undefined);
      if (!setting.perUrl) return all.filter(({ key }) => key.toLowerCase() === setting.key.toLowerCase());
      return all.filter(({ key }) => key.startsWith(`${wanted.section}.`) && key.endsWith(`.${wanted.name}`));
    });
  }

  #matching(setting: Setting<unknown>, subject: string | undefined): ConfigEntry[] {
    const candidates = this.#candidatesFor(setting);
    if (setting.key.includes("<name>")) return candidates.filter(({ key }) => nameInKey(setting.key, key) === subject);
    if (!setting.perUrl || candidates.length === 0) return candidates;
    const ranked = candidates.flatMap((entry) => {
      if (entry.key.toLowerCase() === setting.key.toLowerCase()) return { entry, rank: 0 };
      // The URL stands before the last word, as in `lfs.<url>.batch` and `lfs.transfer.<url>.httpDownloadEncoding`.
      const start = setting.key.slice(0, setting.key.lastIndexOf(".") + 1);
      const url = entry.key.slice(start.length, entry.key.lastIndexOf("."));
      const rank = subject !== undefined && entry.key.startsWith(start) ? urlMatchRank(url, subject) : undefined;
      return rank === undefined ? [] : { entry, rank };
    });
    return ranked.sort((a, b) => a.rank - b.rank).map(({ entry }) => entry);
  }
}
