import type { Stats } from "node:fs";
import { join } from "node:path";
import { hashFile } from "../../../store/hashing.js";
import type { OutputFolder } from "../../../worktree/output-folder/output-folder.js";
import type { Asset } from "../manifests/asset.js";
import { HashCache, type KnownContent } from "./hash-cache.js";
import { hasRevision, installPathOf } from "./zipped-folders.js";

export type AssetState = "installed" | "outdated" | "absent";

/** Says how an output folder stands with each asset, without a request. */
export class InstalledAssets {
  readonly hashCache: HashCache;
  readonly #output: OutputFolder;

  constructor(output: OutputFolder) {
    this.#output = output;
    this.hashCache = new HashCache(join(output.scratch.root, "verified.json"));
  }

  /** `path` is where the asset is, which for a numbered folder is not the asset's own path. */
  async statusOf(asset: Asset): Promise<{ path: string; state: AssetState }> {
    const output = this.#output;
    const { zipped } = asset;
    const path = zipped ? installPathOf(output, { ...asset, zipped }) : asset.path;
    const stats = output.stat(path);
    if (!stats) return { path: asset.path, state: "absent" };
    const right = zipped ? hasRevision(output, path, zipped) : await this.#isRight(asset, stats);
    return { path, state: right ? "installed" : "outdated" };
  }

  async #isRight({ path, size, digest, label }: Asset, stats: Stats): Promise<boolean> {
    const { written } = this.#output;
    const { known, current } = this.hashCache.recall(path, stats);
    if (known.label !== undefined && !written.get(path)) written.set(path, `sha256:${known.sha256}`);
    if (!stats.isFile() || (size !== undefined && size !== stats.size)) return false;
    if (digest) {
      const right = (await this.#hash(path, stats, digest.algorithm, current ? known : {})) === digest.hex;
      // Whoever put it there, it is the publisher's file.
      if (right) written.set(path, `${digest.algorithm}:${digest.hex}`);
      return right;
    }
    if (label === undefined) return size !== undefined;
    if (known.label !== label) return false;
    // The label stands for the content that came with it, so it survives a copy of the folder but not an edit.
    if (!current && (await hashFile(this.#output.pathOf(path), "sha256")) !== known.sha256) return false;
    if (!current) this.hashCache.record(path, stats, known);
    return true;
  }

  async #hash(path: string, stats: Stats, algorithm: "sha256" | "sha1", known: KnownContent): Promise<string> {
    const hex = known[algorithm] ?? (await hashFile(this.#output.pathOf(path), algorithm));
    if (!known[algorithm]) this.hashCache.record(path, stats, { ...known, [algorithm]: hex });
    return hex;
  }
}
