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
  readonly #hashCache: HashCache;
  readonly #signal: AbortSignal | undefined;

  constructor(output: OutputFolder, hashCache: HashCache, signal: AbortSignal | undefined) {
    this.#output = output;
    this.#hashCache = hashCache;
    this.#signal = signal;
  }

  /** All of `assets` have this content. Resolves with the place of each, or with why it has none. */
  async install(
    assets: readonly [Asset, ...Asset[]],
    pending: PendingObject,
    actual: LfsObject,
  ): Promise<Array<string | LfsError>> {
    const [{ size, digest, label }] = assets;
    if (size !== undefined && size !== actual.size) throw mismatch("size", size, actual.size);
    const sha1 = digest?.algorithm === "sha1" ? await hashFile(await pending.toFile(), "sha1") : undefined;
    const hex = sha1 ?? actual.oid;
    if (digest && digest.hex !== hex) throw mismatch(digest.algorithm, digest.hex, hex);

    const outcomes: Array<string | LfsError> = [];
    for (const asset of assets) {
      try {
        outcomes.push(await this.#place(asset, pending, { sha256: actual.oid, sha1, label }, asset === assets.at(-1)));
      } catch (error) {
        // Neither another download nor another host would help, and the other assets with this content may fare better.
        this.#signal?.throwIfAborted();
        outcomes.push(asLfsError(error));
      }
    }
    return outcomes;
  }

  async #place(
    { path, zipped }: Asset,
    pending: PendingObject,
    known: KnownContent & { sha256: string },
    isLast: boolean,
  ): Promise<string> {
    const output = this.#output;
    if (zipped) return installZippedFolder(output, await pending.toFile(), path, zipped, this.#signal);
    const file = await pending.toFile();
    const moveIn = (staged: string): Promise<void> => output.moveIn(staged, path, `sha256:${known.sha256}`);
    if (isLast) await moveIn(file);
    else {
      await output.withScratch((copy) => {
        copyFileSync(file, copy, constants.COPYFILE_FICLONE);
        return moveIn(copy);
      });
    }
    this.#hashCache.record(path, lstatSync(fsPath(output.pathOf(path))), known);
    this.#hashCache.saveNowAndThen();
    return path;
  }
}
