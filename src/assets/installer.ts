import { constants, copyFileSync, lstatSync, renameSync } from "node:fs";
import { LfsError } from "../base/errors.js";
import { fsPath } from "../base/names.js";
import type { LfsObject } from "../formats/pointer.js";
import { hashFile } from "../store/hashing.js";
import type { Spool } from "../store/spool.js";
import { installBundle } from "./bundles.js";
import type { Facts, Ledger } from "./ledger.js";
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

    const file = await spool.toFile();
    const places: string[] = [];
    for (const [index, { path, bundle }] of assets.entries()) {
      const facts = { sha256: actual.oid, sha1, label };
      if (bundle) places.push(await installBundle(this.#output, file, path, bundle, this.#signal));
      else places.push(this.#place(index === assets.length - 1 ? file : this.#copyOf(file), path, facts));
    }
    return places;
  }

  #copyOf(file: string): string {
    const copy = this.#output.scratch.temporaryPath();
    copyFileSync(file, copy, constants.COPYFILE_FICLONE);
    return copy;
  }

  #place(file: string, path: string, facts: Facts): string {
    const target = fsPath(this.#output.guard.prepare(path));
    renameSync(file, target);
    this.#ledger.record(path, lstatSync(target), facts);
    this.#ledger.saveNowAndThen();
    return path;
  }
}
