import { posix } from "node:path";
import { LfsError } from "../../../base/errors.js";
import { quoted } from "../../../base/names.js";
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

/** The game keeps all of its downloads in one folder, often on a file system that ignores case. */
function checkFileNames(files: readonly { readonly path: string }[]): void {
  const byName = new Map<string, string>();
  for (const { path } of files) {
    const name = posix.basename(path).toLowerCase();
    const other = byName.get(name);
    if (other)
      throw new LfsError(
        "usage",
        `cannot publish both ${quoted(other)} and ${quoted(path)}, as Unreal knows a file by its name alone`,
        {
          hint: "Rename one, or leave it out with --exclude.",
        },
      );
    byName.set(name, path);
  }
}

export async function unrealLayout(
  { files, contents }: PublishInput,
  buildId: string,
  platform: string,
): Promise<SiteLayout> {
  const inLfs = files.filter(({ pointer }) => pointer);
  checkFileNames(inLfs);
  const uploads = await contents(inLfs);
  const assets: Asset[] = [];
  for (const { path, size, source } of uploads) {
    assets.push({
      name: path,
      path: posix.basename(path),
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
