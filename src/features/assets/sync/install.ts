import { lstatSync } from "node:fs";
import { asLfsError, LfsError } from "../../../base/errors.js";
import { fsPath } from "../../../base/names.js";
import type { LfsObject } from "../../../formats/pointer.js";
import { hashFile } from "../../../store/hashing.js";
import type { PendingObject } from "../../../store/pending-object.js";
import type { OutputFolder } from "../../../worktree/output-folder/output-folder.js";
import type { Asset } from "../manifests/asset.js";
import type { HashCache } from "./hash-cache.js";
import { installZippedFolder } from "./zipped-folders.js";

function mismatch(what: string, expected: string | number, actual: string | number): LfsError {
  return new LfsError("object-corrupt", `its ${what} is ${actual}, but the manifest says ${expected}`, {
    hint: "The host's file and the manifest disagree. Try again later, or tell whoever publishes them.",
    retry: { atMost: 1 },
  });
}

export interface InstallTarget {
  readonly output: OutputFolder;
  readonly hashCache: HashCache;
  readonly signal?: AbortSignal | undefined;
}

/** Checks a download that all of `assets` share, and installs it. Resolves with the path of each, or why it has none. */
export async function installDownload(
  assets: readonly [Asset, ...Asset[]],
  pending: PendingObject,
  actual: LfsObject,
  { output, hashCache, signal }: InstallTarget,
): Promise<Array<string | LfsError>> {
  const [{ size, digest, label }] = assets;
  if (size !== undefined && size !== actual.size) throw mismatch("size", size, actual.size);
  const sha1 = digest?.algorithm === "sha1" ? await hashFile(await pending.toFile(), "sha1") : undefined;
  const hex = sha1 ?? actual.oid;
  if (digest && digest.hex !== hex) throw mismatch(digest.algorithm, digest.hex, hex);

  const install = async (asset: Asset, isLast: boolean): Promise<string> => {
    const { path, zipped } = asset;
    const file = await pending.toFile();
    if (zipped) return installZippedFolder(output, file, { ...asset, zipped }, signal);
    const content = `sha256:${actual.oid}` as const;
    await (isLast ? output.moveIn(file, path, content) : output.copyIn(file, path, content));
    hashCache.record(path, lstatSync(fsPath(output.pathOf(path))), { sha256: actual.oid, sha1, label });
    hashCache.saveNowAndThen();
    return path;
  };
  const outcomes: Array<string | LfsError> = [];
  for (const asset of assets) {
    try {
      outcomes.push(await install(asset, asset === assets.at(-1)));
    } catch (error) {
      // Neither another download nor another host would help, and the other assets with this content may fare better.
      signal?.throwIfAborted();
      outcomes.push(asLfsError(error));
    }
  }
  return outcomes;
}
