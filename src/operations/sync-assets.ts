import { type AssetState, Inventory } from "../assets/inventory.js";
import { type Asset, type ManifestFormat, pathFault, tidyPath } from "../assets/manifests/asset.js";
import { OutputFolder } from "../assets/output-folder.js";
import { Source } from "../assets/source.js";
import { Web } from "../assets/web.js";
import { LfsError } from "../base/errors.js";
import { plural, quoted } from "../base/names.js";
import type { OperationOptions } from "../base/progress.js";
import { totalSize } from "../formats/sizes.js";
import { displayUrl } from "../remote/http/message.js";
import type { OpenOptions } from "../repository/context.js";
import { type Failure, TransferError } from "../transfer/failures.js";

/** A manifest's URL or path, perhaps with the folder of the output that its entries go to. */
export type AssetGroup = string | { readonly manifest: string; readonly subfolder?: string | undefined };

export interface AssetStatus {
  readonly name: string;
  /** From the output folder. */
  readonly path: string;
  readonly state: AssetState;
  /** Of the download. 0 where the manifest does not say. */
  readonly size: number;
  /** Counts from 0. */
  readonly group: number;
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

export interface SyncAssetsOptions extends AssetEvents, OpenOptions {
  readonly output: string;
  /** Only the entries with one of these names or paths. */
  readonly only?: readonly string[] | undefined;
  /** Only the entries of these Unreal chunks. */
  readonly chunks?: readonly number[] | undefined;
  /** More hosts, to try in turn. */
  readonly mirrors?: readonly string[] | undefined;
  /** The most downloads at a time. Without it, the number adapts. */
  readonly jobs?: number | undefined;
}

export interface SyncAssetsResult {
  readonly installed: readonly AssetStatus[];
  /** How many entries were right already. */
  readonly unchanged: number;
}

interface Group {
  readonly manifest: string;
  readonly source: Source;
  /** With paths from the output folder. */
  readonly assets: readonly Asset[];
}

function prefixFor(subfolder = ""): string {
  const folder = tidyPath(subfolder).replace(/(?<=.)\/$/, "");
  const fault = folder && pathFault(folder);
  if (fault) throw new LfsError("usage", `the subfolder ${quoted(subfolder)} ${fault}`);
  return folder && `${folder}/`;
}

async function openGroup(web: Web, group: AssetGroup, { mirrors = [], signal }: SyncAssetsOptions): Promise<Group> {
  const { manifest, subfolder } = typeof group === "string" ? { manifest: group, subfolder: "" } : group;
  const prefix = prefixFor(subfolder);
  const source = await Source.open(web, manifest, mirrors, signal);
  const { assets } = source.manifest;
  return {
    manifest: displayUrl(manifest),
    source,
    assets: prefix ? assets.map((asset) => ({ ...asset, path: prefix + asset.path })) : assets,
  };
}

/** Where two groups name one path, the later one's entry counts, or each sync would write the file twice. */
function select(groups: readonly Group[], { only = [], chunks = [] }: SyncAssetsOptions): Group[] {
  const all = groups.flatMap(({ assets }) => assets);
  const isNamed = ({ name, path, bundle }: Asset, wanted: string): boolean =>
    [name, path, bundle?.directory].includes(wanted) || path.endsWith(`/${wanted}`);
  const unknown = [
    ...only.filter((name) => !all.some((asset) => isNamed(asset, name))).map((name) => `is named ${quoted(name)}`),
    ...chunks.filter((id) => !all.some(({ chunk }) => chunk === id)).map((id) => `is in chunk ${id}`),
  ];
  if (unknown.length > 0)
    throw new LfsError("usage", `no entry ${unknown[0]}`, { hint: "`git lfs assets list` shows them." });
  const last = new Map(all.map((asset) => [asset.path, asset]));
  const isWanted = (asset: Asset): boolean =>
    last.get(asset.path) === asset &&
    (only.length + chunks.length === 0 ||
      only.some((name) => isNamed(asset, name)) ||
      chunks.some((id) => id === asset.chunk));
  return groups.map((group) => ({ ...group, assets: group.assets.filter(isWanted) }));
}

function needsOf(entries: readonly AssetStatus[]): { files: number; bytes: number } {
  const needed = entries.filter(({ state }) => state !== "installed");
  return { files: needed.length, bytes: totalSize(needed) };
}

/** One run over some manifests and an output folder. */
class Sync {
  readonly output: OutputFolder;
  readonly inventory: Inventory;
  readonly installed: AssetStatus[] = [];
  readonly failures: Failure[] = [];
  readonly #web: Web;
  readonly #options: SyncAssetsOptions;
  readonly #statuses = new Map<Asset, AssetStatus>();
  #groups: Group[] = [];

  private constructor(options: SyncAssetsOptions) {
    this.#options = options;
    this.#web = new Web(options);
    this.output = new OutputFolder(options.output);
    this.inventory = new Inventory(this.output);
  }

  static async during<T>(
    groups: readonly AssetGroup[],
    options: SyncAssetsOptions,
    work: (sync: Sync) => Promise<T>,
  ): Promise<T> {
    options.signal?.throwIfAborted();
    const sync = new Sync(options);
    try {
      sync.#groups = select(await Promise.all(groups.map((group) => openGroup(sync.#web, group, options))), options);
      return await work(sync);
    } finally {
      await sync.#web.close();
    }
  }

  async check(): Promise<AssetCheck> {
    for (const [group, { assets }] of this.#groups.entries()) {
      for (const asset of assets) {
        this.#options.signal?.throwIfAborted();
        const { path, state } = await this.inventory.look(asset);
        this.#statuses.set(asset, { name: asset.name, path, state, size: asset.size ?? 0, group });
      }
    }
    const entries = [...this.#statuses.values()];
    const check = { entries, ...needsOf(entries) };
    this.#options.onCheck?.(check);
    return check;
  }

  async download(): Promise<void> {
    const { onGroup, onProgress, signal } = this.#options;
    for (const [group, { manifest, source, assets }] of this.#groups.entries()) {
      const needed = assets.filter((asset) => this.#statusOf(asset).state !== "installed");
      onGroup?.({ group, manifest, format: source.manifest.format, ...needsOf(needed.map(this.#statusOf)) });
      if (needed.length === 0) continue;
      const [{ downloadAssets }, { Installer }] = await Promise.all([
        import("../assets/download.js"),
        import("../assets/installer.js"),
      ]);
      await downloadAssets(this.#web, needed, {
        signal,
        onProgress,
        scratch: this.output.scratch,
        installer: new Installer(this.output, this.inventory.ledger, signal),
        urlsOf: (asset) => source.urlsOf(asset),
        onSettled: (asset, outcome) => this.#settle(asset, outcome),
      });
    }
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

/** Says what a sync would download. Only the manifests are fetched, and nothing is written. */
export function checkAssets(groups: readonly AssetGroup[], options: SyncAssetsOptions): Promise<AssetCheck> {
  return Sync.during(groups, options, (sync) => sync.check());
}

/** Makes the output folder match the manifests, one after the other. An entry that fails does not stop the others. */
export function syncAssets(groups: readonly AssetGroup[], options: SyncAssetsOptions): Promise<SyncAssetsResult> {
  return Sync.during(groups, options, (sync) =>
    sync.output.changing(async () => {
      const { entries, files } = await sync.check();
      await sync.download().finally(() => sync.inventory.ledger.save());
      const { failures, installed } = sync;
      if (failures.length > 0)
        throw new TransferError(`error: ${plural(failures.length, "asset")} could not be installed`, failures);
      return { installed, unchanged: entries.length - files };
    }),
  );
}
