import { LfsError } from "../../../base/errors.js";
import { quoted } from "../../../base/names.js";
import { pathFault } from "../../../worktree/output/paths.js";

export type ManifestFormat = "godot" | "speed-dreams" | "unreal";

export interface Digest {
  readonly algorithm: "sha256" | "sha1";
  /** In lower case. */
  readonly hex: string;
}

/** What makes an asset a ZIP that replaces a whole folder. */
export interface ZippedFolder {
  /** The folder inside the ZIP. */
  readonly directory: string;
  readonly revision: string;
  /** Whether the folder is installed under a number, in place of the last segment of the asset's path. */
  readonly numbered: boolean;
}

/** An entry of a manifest, whatever its format. */
export interface Asset {
  readonly name: string;
  /** Where it goes, from the group's folder. */
  readonly path: string;
  /** Absolute, or from the manifest's own place. */
  readonly url: string;
  readonly size?: number | undefined;
  readonly digest?: Digest | undefined;
  /** Names a version that cannot be checked. */
  readonly label?: string | undefined;
  readonly chunk?: number | undefined;
  readonly zipped?: ZippedFolder | undefined;
}

export interface Manifest {
  readonly format: ManifestFormat;
  readonly assets: readonly Asset[];
  /** The folder of the manifest on a mirror. */
  readonly mirrorFolder?: string;
}

export function badManifest(cause: string): LfsError {
  return new LfsError("manifest", cause, { hint: "Correct the manifest, or ask whoever publishes it." });
}

/** With forward slashes, and without `./` and doubled slashes. */
export function tidyPath(path: string): string {
  return path.replace(/[\\/]+(\.[\\/]+)*/g, "/").replace(/^\.\/|(?<=^|\/)\.$/g, "");
}

export function encodePath(path: string): string {
  return path.split("/").map(encodeURIComponent).join("/");
}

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
