import { quoted } from "../../../base/names.js";
import { asRecord } from "../../../formats/json.js";
import { displayUrl } from "../../../remote/http/message.js";
import { pathFault } from "../../../worktree/output-folder/paths.js";
import { badManifest, type Digest, tidyPath } from "./asset.js";

/** Reads the values of one entry, and names that entry in every complaint. Blank values count as absent. */
export class Fields {
  readonly #values: Readonly<Record<string, unknown>>;
  readonly #entry: string;

  constructor(values: Readonly<Record<string, unknown>>, entry: string) {
    this.#values = values;
    this.#entry = entry;
  }

  refuse(cause: string): never {
    throw badManifest(`${this.#entry}: ${cause}`);
  }

  optional(key: string): string | undefined {
    const value = this.#values[key] ?? "";
    if (typeof value !== "string" && typeof value !== "number") this.refuse(`its ${key} is not text`);
    return String(value).trim() || undefined;
  }

  /** Text that is only shown, on one line. Anything else in its place is no reason to refuse the entry. */
  shown(key: string): string | undefined {
    return typeof this.#values[key] === "object" || typeof this.#values[key] === "boolean"
      ? undefined
      : this.optional(key)?.replace(/\p{Cc}+/gu, " ");
  }

  required(key: string): string {
    return this.optional(key) ?? this.refuse(`it has no ${key}`);
  }

  whole(key: string): number | undefined {
    const text = this.optional(key);
    if (text === undefined) return undefined;
    return /^\d{1,15}(\.0+)?$/.test(text)
      ? Number(text)
      : this.refuse(`its ${key} ${quoted(text)} is not a whole number`);
  }

  sha256(key: string): Digest | undefined {
    const text = this.optional(key);
    if (text === undefined) return undefined;
    const hex = /^(?:sha-?256:)?([0-9a-f]{64})$/.exec(text.toLowerCase())?.[1];
    return hex ? { algorithm: "sha256", hex } : this.refuse(`its ${key} ${quoted(text)} is not a SHA-256 in hex`);
  }

  path(text: string, what = "path"): string {
    const path = tidyPath(text);
    const fault = pathFault(path);
    return fault ? this.refuse(`its ${what} ${quoted(text)} ${fault}`) : path;
  }

  /** The name of one folder. */
  segment(key: string): string {
    const name = this.path(this.required(key), key);
    return name.includes("/") ? this.refuse(`its ${key} ${quoted(name)} is a path, and not one name`) : name;
  }
}

/** The entries of one of a JSON manifest's arrays. `kind` is what to call one of them. */
export function jsonEntries(list: unknown, kind: string): Fields[] {
  if (!Array.isArray(list)) throw badManifest(`its list of each ${kind} is not an array`);
  return list.map((item, index) => {
    const values = asRecord(item);
    if (!values) throw badManifest(`${kind} ${index + 1}: it is not an object`);
    const name = [values.path, values.name, values.url].find((each) => typeof each === "string" && each);
    return new Fields(values, `${kind} ${index + 1}${name ? ` (${quoted(displayUrl(String(name)))})` : ""}`);
  });
}

export const formatJson = (value: unknown): string => `${JSON.stringify(value, undefined, 2)}\n`;
