import { LfsError } from "../../../base/errors.js";

export type ManifestFormat = "godot" | "speed-dreams" | "unreal";

/** A file's chunk index is published under the file's own name with this ending. No manifest lists it. */
export const INDEX_SUFFIX = ".lfs-chunks";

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
  readonly author?: string | undefined;
  readonly license?: string | undefined;
}

export type ZippedAsset = Asset & { readonly zipped: ZippedFolder };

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
