import { LfsError } from "../../../base/errors.js";
import { quoted } from "../../../base/names.js";
import { displayUrl } from "../../../remote/http/message.js";
import { pathFault } from "../../../worktree/output-folder/paths.js";
import { type Asset, tidyPath } from "../manifests/asset.js";
import { type FileEntry, ManifestSource } from "./manifest-source.js";
import type { StaticHostClient } from "./static-host.js";

/** A manifest's URL or path, perhaps with the folder of the output that its entries go to. */
export type AssetGroup = string | { readonly manifest: string; readonly subfolder?: string | undefined };

export interface GroupOptions {
  /** Only the entries with one of these names or paths. */
  readonly only?: readonly string[] | undefined;
  /** Only the entries of these Unreal chunks. */
  readonly chunks?: readonly number[] | undefined;
  /** More hosts, to try in turn. */
  readonly mirrors?: readonly string[] | undefined;
  readonly signal?: AbortSignal | undefined;
}

export interface Group {
  readonly manifest: string;
  readonly source: ManifestSource;
  /** The subfolder with a slash at its end, or nothing. */
  readonly prefix: string;
  /** With paths from the output folder. */
  readonly assets: readonly Asset[];
}

function prefixFor(subfolder = ""): string {
  const folder = tidyPath(subfolder).replace(/(?<=.)\/$/, "");
  const fault = folder && pathFault(folder);
  if (fault) throw new LfsError("usage", `the subfolder ${quoted(subfolder)} ${fault}`);
  return folder && `${folder}/`;
}

async function openGroup(
  client: StaticHostClient,
  group: AssetGroup,
  { mirrors = [], signal }: GroupOptions,
): Promise<Group> {
  const { manifest, subfolder } = typeof group === "string" ? { manifest: group, subfolder: "" } : group;
  const prefix = prefixFor(subfolder);
  const source = await ManifestSource.open(client, manifest, mirrors, signal);
  const { assets } = source.manifest;
  return {
    manifest: displayUrl(manifest),
    source,
    prefix,
    assets: prefix ? assets.map((asset) => ({ ...asset, path: prefix + asset.path })) : assets,
  };
}

/** Where two groups name one path, the later one's entry counts, or each sync would write the file twice. */
function select(groups: readonly Group[], { only = [], chunks = [] }: GroupOptions): Group[] {
  const all = groups.flatMap(({ assets }) => assets);
  const isNamed = ({ name, path, zipped }: Asset, wanted: string): boolean =>
    [name, path, zipped?.directory].includes(wanted) || path.endsWith(`/${wanted}`);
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

export function groupOfFile(url: string, options: FileEntry & GroupOptions): Group {
  const source = ManifestSource.ofFile(url, options, options.mirrors ?? []);
  return { manifest: displayUrl(url), source, prefix: "", assets: source.manifest.assets };
}

/** Reads the manifests, and keeps the entries that are asked for. */
export async function openGroups(
  client: StaticHostClient,
  groups: readonly AssetGroup[],
  options: GroupOptions,
): Promise<Group[]> {
  return select(await Promise.all(groups.map((group) => openGroup(client, group, options))), options);
}
