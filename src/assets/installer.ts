import { constants, copyFileSync, lstatSync, renameSync } from "node:fs";
import { LfsError } from "../base/errors.js";
import { fsPath } from "../base/names.js";
import type { LfsObject } from "../formats/pointer.js";
import { hashFile } from "../store/hashing.js";
import type { Spool } from "../store/spool.js";
import { installBundle } from "./bundles.js";
import type { Ledger } from "./ledger.js";
import type { Asset } from "./manifests/asset.js";
import type { OutputFolder } from "./output-folder.js";

function mismatch(what: string, expected: string | number, actual: string | number): LfsError {
  return new LfsError("object-corrupt", `its ${what} is ${actual}, but the manifest says ${expected}`, {
    hint: "The host's file and the manifest disagree. Try again later, or tell whoever publishes them.",
    retry: { atMost: 1 },
  });
}

/** Checks a finished download against its entry, and puts it in its place. */
export class Installer {
  readonly #output: OutputFolder;
  readonly #ledger: Ledger;
  readonly #signal: AbortSignal | undefined;

  constructor(output: OutputFolder, ledger: Ledger, signal: AbortSignal | undefined) {
    this.#output = output;
    this.#ledger = ledger;
    this.#signal = signal;
  }

  /** All of `assets` have this content. Resolves with the place of each. */
  async install(assets: readonly [Asset, ...Asset[]], spool: Spool, actual: LfsObject): Promise<string[]> {
    const [{ size, digest, label }] = assets;
    if (size !== undefined && size !== actual.size) throw mismatch("size", size, actual.size);
    const sha1 = digest?.algorithm === "sha1" ? await hashFile(await spool.toFile(), "sha1") : undefined;
    const hex = sha1 ?? actual.oid;
    if (digest && digest.hex !== hex) throw mismatch(digest.algorithm, digest.hex, hex);

    const places: string[] = [];
    for (const asset of assets) {
      const { path, bundle } = asset;
      if (bundle) {
        places.push(await installBundle(this.#output, await spool.toFile(), path, bundle, this.#signal));
        continue;
      }
      const target = this.#output.guard.prepare(path);
      if (asset === assets.at(-1)) await spool.moveTo(target);
      else await this.#copy(await spool.toFile(), target);
      this.#ledger.record(path, lstatSync(fsPath(target)), { sha256: actual.oid, sha1, label });
      this.#ledger.saveNowAndThen();
      places.push(path);
    }
    return places;
  }

  #copy(file: string, target: string): Promise<void> {
    return this.#output.withScratch(async (copy) => {
      copyFileSync(file, copy, constants.COPYFILE_FICLONE);
      renameSync(copy, fsPath(target));
    });
  }
}
