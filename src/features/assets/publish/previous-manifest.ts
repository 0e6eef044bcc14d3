import { LfsError } from "../../../base/errors.js";
import { asRecord, asRecords, tryParseJson } from "../../../formats/json.js";
import { sha256 } from "../../../platform/hashes.js";
import { percentDecode } from "../../../remote/endpoint.js";
import type { FileHash } from "../../../worktree/output-folder/file-hashes.js";
import type { Asset } from "../manifests/asset.js";
import { formatJson } from "../manifests/fields.js";
import { formatGodot } from "../manifests/godot.js";
import { parseManifest } from "../manifests/parse.js";
import { KINDS } from "../manifests/speed-dreams.js";
import { formatUnreal } from "../manifests/unreal.js";
import type { SiteLayout } from "./site.js";

// What the manifest that is already on a site says.

/** None if there is no manifest, or one that cannot be understood. */
export function assetsIn(manifest: Buffer | undefined): readonly Asset[] {
  try {
    return manifest ? parseManifest(manifest).assets : [];
  } catch (error) {
    if (error instanceof LfsError) return [];
    throw error;
  }
}

/** Whether a manifest is laid out, to the byte, as we write them. */
function isOurs(text: string, assets: readonly Asset[], buildId: string): boolean {
  if (!assets[0]?.zipped) return text === formatGodot(assets) || text === formatUnreal(assets, buildId);
  const database = asRecord(tryParseJson(text));
  return text === formatJson(Object.fromEntries(KINDS.map((kind) => [kind, database?.[kind] ?? []])));
}

/** All that a manifest says of each entry, apart from what follows from the content. */
function descriptionsIn(manifest: Buffer | undefined): string[] {
  const records = Object.values(asRecord(tryParseJson(String(manifest))) ?? {}).flatMap(asRecords);
  return assetsIn(manifest).map(({ path, url, chunk, label }, i) =>
    JSON.stringify([path, url, chunk, label, { ...records[i], size: 0, hash: 0, revision: 0 }]),
  );
}

/** An edit can leave the layout as it was. So a manifest counts as ours only if the next one repeats what it says. */
function isRepeatedBy(manifest: Buffer, next: string): boolean {
  const repeated = new Set(descriptionsIn(Buffer.from(next)));
  return descriptionsIn(manifest).every((description) => repeated.has(description));
}

/**
 * The files that an earlier publish put on the site, by their paths there. A machine that has no record of the site
 * knows them by this. A manifest that someone else wrote says nothing of who made its files.
 */
export function publishedFiles(
  { manifestPath, manifest: next }: SiteLayout,
  manifest: Buffer | undefined,
): Map<string, FileHash> {
  const assets = assetsIn(manifest);
  const folder = manifestPath.slice(0, manifestPath.lastIndexOf("/") + 1);
  const sitePathOf = ({ path, url, zipped }: Asset): string =>
    zipped ? `${path}.zip` : folder ? folder + percentDecode(url) : path;
  const files = new Map<string, FileHash>();
  if (!manifest || !isOurs(String(manifest), assets, folder.slice(0, -1))) return files;
  for (const asset of assets)
    if (asset.digest) files.set(sitePathOf(asset), `${asset.digest.algorithm}:${asset.digest.hex}`);
  if (isRepeatedBy(manifest, next)) files.set(manifestPath, `sha256:${sha256(manifest)}`);
  return files;
}
