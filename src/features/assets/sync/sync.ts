import type { LfsError } from "../../../base/errors.js";
import { plural } from "../../../base/names.js";
import type { OpenOptions } from "../../../repository/context.js";
import { type Failure, TransferError } from "../../../transfer/failures.js";
import { OutputFolder } from "../../../worktree/output-folder/output-folder.js";
import type { OverwriteOptions, SavedCopy } from "../../../worktree/output-folder/saved-copies.js";
import type { Asset } from "../manifests/asset.js";
import { removeDroppedFiles } from "./dropped-files.js";
import { type AssetGroup, type Group, type GroupOptions, groupOfFile, openGroups } from "./groups.js";
import { InstalledAssets } from "./installed-assets.js";
import type { FileEntry } from "./manifest-source.js";
import { StaticHostClient } from "./static-host.js";
import { type AssetCheck, type AssetEvents, type AssetStatus, amountToDownload, detailsOf } from "./status.js";

export interface SyncAssetsOptions extends AssetEvents, GroupOptions, OpenOptions, OverwriteOptions {
  readonly output: string;
  /** The most downloads at a time. Without it, the number adapts. */
  readonly jobs?: number | undefined;
  /** Leaves out the entries of which the output has no version. */
  readonly onlyInstalled?: boolean | undefined;
}

export interface DownloadAssetOptions
  extends FileEntry,
    Omit<SyncAssetsOptions, "only" | "chunks" | "onlyInstalled" | "jobs"> {}

export interface SyncAssetsResult {
  readonly installed: readonly AssetStatus[];
  /** How many entries were right already. */
  readonly unchanged: number;
  /** How many bytes of the installed files came from their old versions, and were not downloaded. */
  readonly reusedBytes: number;
  /** The paths that a new Unreal build has dropped, and that were deleted. */
  readonly removed: readonly string[];
  /** What was not ours to overwrite, and where it is now. */
  readonly saved: readonly SavedCopy[];
}

/** One run over some manifests and an output folder. */
class Sync {
  readonly output: OutputFolder;
  readonly installedAssets: InstalledAssets;
  readonly installed: AssetStatus[] = [];
  readonly failures: Failure[] = [];
  reusedBytes = 0;
  readonly #client: StaticHostClient;
  readonly #options: SyncAssetsOptions;
  readonly #statuses = new Map<Asset, AssetStatus>();
  #groups: Group[] = [];

  private constructor(options: SyncAssetsOptions) {
    this.#options = options;
    this.#client = new StaticHostClient(options);
    this.output = new OutputFolder(options.output, options);
    this.installedAssets = new InstalledAssets(this.output);
  }

  static async during<T>(
    options: SyncAssetsOptions,
    open: (client: StaticHostClient) => Promise<Group[]>,
    work: (sync: Sync) => Promise<T>,
  ): Promise<T> {
    options.signal?.throwIfAborted();
    const sync = new Sync(options);
    try {
      sync.#groups = await open(sync.#client);
      return await work(sync);
    } finally {
      await sync.#client.close();
    }
  }

  async check(): Promise<AssetCheck> {
    for (const [group, { assets }] of this.#groups.entries()) {
      for (const asset of assets) {
        this.#options.signal?.throwIfAborted();
        const { path, state } = await this.installedAssets.statusOf(asset);
        if (state === "absent" && this.#options.onlyInstalled) continue;
        this.#statuses.set(asset, { name: asset.name, path, state, size: asset.size ?? 0, group, ...detailsOf(asset) });
      }
    }
    const entries = [...this.#statuses.values()];
    const check = { entries, ...amountToDownload(entries) };
    this.#options.onCheck?.(check);
    return check;
  }

  async download(): Promise<void> {
    const { onGroup, onProgress, signal } = this.#options;
    for (const [group, { manifest, source, assets }] of this.#groups.entries()) {
      const needed = assets.filter((asset) => this.#statuses.has(asset) && this.#statusOf(asset).state !== "installed");
      onGroup?.({ group, manifest, format: source.manifest.format, ...amountToDownload(needed.map(this.#statusOf)) });
      if (needed.length === 0) continue;
      const { downloadAssets } = await import("./download.js");
      await downloadAssets(this.#client, needed, {
        signal,
        onProgress,
        output: this.output,
        hashCache: this.installedAssets.hashCache,
        urlsOf: (asset) => source.urlsOf(asset),
        onReused: (bytes) => {
          this.reusedBytes += bytes;
        },
        onSettled: (asset, outcome) => this.#settle(asset, outcome),
      });
    }
  }

  removeDropped(): Promise<string[]> {
    return removeDroppedFiles(this.output, this.#groups);
  }

  readonly #statusOf = (asset: Asset): AssetStatus => this.#statuses.get(asset) as AssetStatus;

  #settle(asset: Asset, outcome: string | LfsError): void {
    const before = this.#statusOf(asset);
    if (typeof outcome !== "string") {
      this.failures.push({ oid: asset.digest?.hex ?? "", size: before.size, path: asset.path, error: outcome });
      this.#options.onFile?.(before, outcome);
      return;
    }
    const after: AssetStatus = { ...before, path: outcome, state: "installed" };
    this.installed.push(after);
    this.#options.onFile?.(after, undefined);
  }
}

async function bringUpToDate(sync: Sync): Promise<SyncAssetsResult> {
  const { output, failures, installed } = sync;
  return output.changing(async () => {
    const { entries, files } = await sync.check();
    await output.checkDistinct(entries.map(({ path }) => path));
    await sync.download().finally(() => sync.installedAssets.hashCache.save());
    if (failures.length > 0)
      throw new TransferError(`error: ${plural(failures.length, "asset")} could not be installed`, failures);
    const removed = await sync.removeDropped();
    return {
      installed,
      unchanged: entries.length - files,
      reusedBytes: sync.reusedBytes,
      removed,
      saved: output.saved.list,
    };
  });
}

/** Says what a sync would download. Only the manifests are fetched, and nothing is written. */
export function checkAssets(groups: readonly AssetGroup[], options: SyncAssetsOptions): Promise<AssetCheck> {
  return Sync.during(
    options,
    (client) => openGroups(client, groups, options),
    (sync) => sync.check(),
  );
}

/** Makes the output folder match the manifests, one after the other. An entry that fails does not stop the others. */
export function syncAssets(groups: readonly AssetGroup[], options: SyncAssetsOptions): Promise<SyncAssetsResult> {
  return Sync.during(options, (client) => openGroups(client, groups, options), bringUpToDate);
}

/** Syncs one file that no manifest lists. It costs no request if the output has it with the given size and hash. */
export function downloadAsset(url: string, options: DownloadAssetOptions): Promise<SyncAssetsResult> {
  return Sync.during(options, async () => [groupOfFile(url, options)], bringUpToDate);
}
