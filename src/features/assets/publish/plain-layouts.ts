import { hashFile } from "../../../store/hashing.js";
import { type Asset, encodePath } from "../manifests/asset.js";
import { formatGodot } from "../manifests/godot.js";
import { formatUnreal } from "../manifests/unreal.js";
import type { PublishInput, SiteLayout } from "./site.js";

// The formats that publish each LFS file as it is.

export async function godotLayout({ files, contents }: PublishInput, baseUrl: string): Promise<SiteLayout> {
  const deferred = files.flatMap((from) =>
    from.pointer && !from.pointer.extensions?.length
      ? { oid: from.pointer.oid, size: from.pointer.size, path: from.path, from }
      : [],
  );
  // Only undoing its extensions shows what such a file holds.
  const all = [...deferred, ...(await contents(files.filter(({ pointer }) => pointer?.extensions?.length)))];
  const assets = all.map(
    ({ path, oid, size }): Asset => ({
      name: path,
      path,
      url: baseUrl + encodePath(path),
      size,
      digest: { algorithm: "sha256", hex: oid },
    }),
  );
  return { files: all, manifestPath: "manifest.json", manifest: formatGodot(assets) };
}

export async function unrealLayout(
  { files, contents }: PublishInput,
  buildId: string,
  platform: string,
): Promise<SiteLayout> {
  const uploads = await contents(files.filter(({ pointer }) => pointer));
  const assets: Asset[] = [];
  for (const { path, size, source } of uploads) {
    assets.push({
      name: path,
      path,
      url: encodePath(`${platform}/${path}`),
      size,
      digest: { algorithm: "sha1", hex: await hashFile(source, "sha1") },
      chunk: Number(/(?:^|\/)pakchunk(\d{1,9})[^/]*$/i.exec(path)?.[1] ?? 0),
    });
  }
  return {
    files: uploads.map((upload) => ({ ...upload, path: `${buildId}/${platform}/${upload.path}` })),
    manifestPath: `${buildId}/BuildManifest-${platform}.txt`,
    manifest: formatUnreal(assets, buildId),
  };
}
