import { constants, copyFileSync, lstatSync } from "node:fs";
import { asLfsError, LfsError } from "../../../base/errors.js";
import { fsPath } from "../../../base/names.js";
import type { LfsObject } from "../../../formats/pointer.js";
import { hashFile } from "../../../store/hashing.js";
import type { PendingObject } from "../../../store/pending-object.js";
import type { OutputFolder } from "../../../worktree/output/output-folder.js";
import type { Asset } from "../manifests/asset.js";
import type { HashCache, KnownContent } from "./hash-cache.js";
import { installZippedFolder } from "./zipped-folders.js";

function mismatch(what: string, expected: string | number, actual: string | number): LfsError {
  return new LfsError("object-corrupt", `its ${what} is ${actual}, but the manifest says ${expected}`, {
    hint: "The host's file and the manifest disagree. Try again later, or tell whoever publishes them.",
    retry: { atMost: 1 },
  });
}

/** Checks a finished download against its entry, and puts it in its place. */
export class Installer {
  readonly #output: OutputFolder;
  readonly #ledger: HashCache;
  readonly #signal: AbortSignal | undefined;

  constructor(output: OutputFolder, ledger: HashCache, signal: AbortSignal | undefined) {
    this.#output = output;
    this.#ledger = ledger;
    this.#signal = signal;
  }

  /** All of `assets` have this content. Resolves with the place of each, or with why it has none. */
  async install(
    assets: readonly [Asset, ...Asset[]],
    spool: PendingObject,
    actual: LfsObject,
  ): Promise<Array<string | LfsError>> {
    const [{ size, digest, label }] = assets;
    if (size !== undefined && size !== actual.size) throw mismatch("size", size, actual.size);
    const sha1 = digest?.algorithm === "sha1" ? await hashFile(await spool.toFile(), "sha1") : undefined;
    const hex = sha1 ?? actual.oid;
    if (digest && digest.hex !== hex) throw mismatch(digest.algorithm, digest.hex, hex);

    const outcomes: Array<string | LfsError> = [];
    for (const asset of assets) {
      try {
        outcomes.push(await this.#place(asset, spool, { sha256: actual.oid, sha1, label }, asset === assets.at(-1)));
      } catch (error) {
        // Neither another download nor another host would help, and the asset's twins may fare better.
        this.#signal?.throwIfAborted();
        outcomes.push(asLfsError(error));
      }
    }
    return outcomes;
  }

  async #place(
    { path, bundle }: Asset,
    spool: PendingObject,
    facts: KnownContent & { sha256: string },
    isLast: boolean,
  ): Promise<string> {
    const output = this.#output;
    if (bundle) return installZippedFolder(output, await spool.toFile(), path, bundle, this.#signal);
    const file = await spool.toFile();
    const moveIn = (staged: string): Promise<void> => output.moveIn(staged, path, `sha256:${facts.sha256}`);
    if (isLast) await moveIn(file);
    else {
      await output.withScratch((copy) => {
        copyFileSync(file, copy, constants.COPYFILE_FICLONE);
        return moveIn(copy);
      });
    }
    this.#ledger.record(path, lstatSync(fsPath(output.pathOf(path))), facts);
    this.#ledger.saveNowAndThen();
    return path;
  }
}
