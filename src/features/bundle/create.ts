import { resolve } from "node:path";
import { type OperationOptions, ProgressCounter } from "../../base/progress.js";
import type { LfsFile } from "../../formats/pointer.js";
import { createHash } from "../../platform/hashes.js";
import type { Repository } from "../../repository/repository.js";
import type { Store } from "../../store/store.js";
import { inspectTarget, writeBundleFile } from "./bundle-file.js";
import { asMissing, chooseObjects, missingObjects } from "./choose-objects.js";
import { counted } from "./counted.js";
import {
  type BundleContents,
  END_SIZE,
  formatHeader,
  formatList,
  memberOfList,
  memberOfObject,
  paddingAfter,
} from "./format.js";

/** A path, or a function that takes the bundle piece by piece. If it returns a promise, the next piece waits for that. */
export type BundleTarget = string | ((chunk: Uint8Array) => unknown);

export interface CreateBundleOptions extends OperationOptions {
  /** The commits, as for `git bundle create`: `["main"]`, `["v1.0..main"]` or `["--all"]`. */
  readonly revisions: readonly string[];
  /** Replaces the file even if it is not a bundle, or has objects that the store lacks. */
  readonly force?: boolean | undefined;
  /** Checks that the objects are here, and writes nothing. */
  readonly dryRun?: boolean | undefined;
}

/** Each object is hashed as it passes, so a bundle that reaches its end holds nothing damaged. */
async function* bundleOf(store: Store, objects: readonly LfsFile[], options: OperationOptions): AsyncGenerator<Buffer> {
  const progress = new ProgressCounter("upload", options.onProgress);
  const expected = objects.map((object) => ({ object, counter: progress.expect(object.path, object.size) }));
  const list = formatList(objects);
  yield* [formatHeader(memberOfList(list)), list, Buffer.alloc(paddingAfter(list.length))];
  for (const { object, counter } of expected) {
    yield formatHeader(memberOfObject(object));
    const hash = createHash("sha256");
    for await (const chunk of counted(store.read(object), counter, options.signal)) {
      hash.update(chunk);
      yield chunk;
    }
    if (hash.digest("hex") !== object.oid) {
      // This moves it out of the way of the fetch that mends it.
      await store.verify(object);
      throw missingObjects([asMissing(object)]);
    }
    yield Buffer.alloc(paddingAfter(object.size));
    counter.finish();
  }
  yield Buffer.alloc(END_SIZE);
}

/** Writes the objects that some commits bring into one tar file. It downloads nothing, and fails if one is missing. */
export async function createBundle(
  repository: Repository,
  target: BundleTarget,
  options: CreateBundleOptions,
): Promise<BundleContents> {
  const { store, startDir } = repository;
  const { revisions, force = false, dryRun, signal } = options;
  const objects = await chooseObjects(repository, revisions, signal);
  if (typeof target === "string") {
    const found = await inspectTarget(store, resolve(startDir, target), force);
    if (!dryRun) await writeBundleFile(store, found, bundleOf(store, objects, options));
  } else if (!dryRun) {
    // The caller may keep a piece, and the store uses its buffers again.
    for await (const chunk of bundleOf(store, objects, options)) await target(Buffer.from(chunk));
  }
  return { objects };
}
