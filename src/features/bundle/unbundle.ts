import { resolve } from "node:path";
import type { OperationOptions } from "../../base/progress.js";
import type { LfsFile } from "../../formats/pointer.js";
import type { Repository } from "../../repository/repository.js";
import { hashObject } from "../../store/hashing.js";
import type { BundleContents } from "./format.js";
import { BundleReader, type BundleSource, type TakeObject } from "./read.js";

export interface UnbundleOptions extends OperationOptions {
  /** Verifies the bundle, and stores nothing. */
  readonly dryRun?: boolean | undefined;
}

export interface UnbundleResult extends BundleContents {
  /** Those that the store lacked, or had damaged. */
  readonly added: readonly LfsFile[];
}

function readBundle(source: BundleSource, take: TakeObject, options: OperationOptions): Promise<BundleContents> {
  options.signal?.throwIfAborted();
  return BundleReader.during(source, async (reader) => {
    const objects = await reader.readList();
    await reader.readObjects(objects, take, options);
    return { objects };
  });
}

/** Proves each object of a bundle by its hash. A `TransferError` names those that are damaged or cut off. */
export function verifyBundle(source: BundleSource, options: OperationOptions = {}): Promise<BundleContents> {
  return readBundle(source, (_, content) => hashObject(content), options);
}

/**
 * Stores the objects of a bundle. From a damaged one it stores those that are intact, and then fails as `verifyBundle`
 * does. A bundle is no remote, so nothing is recorded that would let `prune` delete them.
 */
export async function unbundle(
  { store, startDir }: Repository,
  source: BundleSource,
  options: UnbundleOptions = {},
): Promise<UnbundleResult> {
  const added: LfsFile[] = [];
  const take: TakeObject = async (object, content) => {
    const isHere = options.dryRun ? store.has(object) : await store.verify(object);
    if (!isHere) added.push(object);
    if (isHere || options.dryRun) return hashObject(content);
    return store.withContent(content, async (pending) => {
      const actual = pending.identify();
      if (actual.oid === object.oid && actual.size === object.size) await store.keep(pending, actual);
      return actual;
    });
  };
  const contents = await readBundle(typeof source === "string" ? resolve(startDir, source) : source, take, options);
  return { ...contents, added };
}
