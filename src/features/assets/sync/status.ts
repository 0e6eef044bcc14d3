import type { LfsError } from "../../../base/errors.js";
import type { OperationOptions } from "../../../base/progress.js";
import { totalSize } from "../../../formats/sizes.js";
import type { Asset, ManifestFormat } from "../manifests/asset.js";
import type { AssetState } from "./installed-assets.js";

// What a sync tells its caller.

export interface AssetStatus {
  readonly name: string;
  /** From the output folder. */
  readonly path: string;
  readonly state: AssetState;
  /** Of the download. 0 where the manifest does not say. */
  readonly size: number;
  /** Counts from 0. */
  readonly group: number;
  /** Unreal's chunk id, which is -1 for a file in no chunk. */
  readonly chunk?: number;
  /** The revision that a Speed Dreams manifest offers. */
  readonly revision?: string;
  readonly author?: string;
  readonly license?: string;
}

export interface AssetCheck {
  readonly entries: readonly AssetStatus[];
  /** How many entries need a download. */
  readonly files: number;
  readonly bytes: number;
}

export interface GroupStatus {
  readonly group: number;
  readonly manifest: string;
  readonly format: ManifestFormat;
  readonly files: number;
  readonly bytes: number;
}

/** The events of a loading screen. Bytes come through `onProgress`, which starts again with each group. */
export interface AssetEvents extends OperationOptions {
  /** Once, before any download. */
  readonly onCheck?: ((check: AssetCheck) => void) | undefined;
  /** As each group begins. */
  readonly onGroup?: ((group: GroupStatus) => void) | undefined;
  /** As each needed entry is installed, or is given up. */
  readonly onFile?: ((entry: AssetStatus, error: LfsError | undefined) => void) | undefined;
}

/** What only some formats say about an entry. */
export function detailsOf({ chunk, zipped, author, license }: Asset): Partial<AssetStatus> {
  return {
    ...(chunk !== undefined && { chunk }),
    ...(zipped && { revision: zipped.revision }),
    ...(author && { author }),
    ...(license && { license }),
  };
}

export function amountToDownload(entries: readonly AssetStatus[]): { files: number; bytes: number } {
  const needed = entries.filter(({ state }) => state !== "installed");
  return { files: needed.length, bytes: totalSize(needed) };
}
