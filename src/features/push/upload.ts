import { join } from "node:path";
import { asLfsError, LfsError } from "../../base/errors.js";
import { quoted } from "../../base/names.js";
import type { OperationOptions } from "../../base/progress.js";
import { settings } from "../../config/settings.js";
import { isWorthIndexing } from "../../formats/chunk-index.js";
import type { LfsFile } from "../../formats/pointer.js";
import type { Range } from "../../git/history.js";
import { blocksOf, lstatIfPresent } from "../../platform/files.js";
import type { Remote } from "../../remote/remote.js";
import type { Repository } from "../../repository/repository.js";
import { failuresOfLfsFiles, lostObjects } from "../../scan/pointer-lookalikes.js";
import { hashObjectFile } from "../../store/hashing.js";
import { type Failure, TransferError } from "../../transfer/failures.js";
import { UnavailableError, uploadQueue } from "../../transfer/upload-queue.js";
import type { IndexPublisher } from "./index-publisher.js";
import { OtherRemotes } from "./other-remotes.js";

function unavailableList(failures: readonly Failure[]): string {
  return failures.map(({ path, oid, error }) => `  (${error.code.replace("object-", "")}) ${path} (${oid})`).join("\n");
}

function reportFailures({ config, warn }: Repository, remote: Remote, failures: readonly Failure[]): void {
  const unavailable = failures.filter(({ error }) => error instanceof UnavailableError);
  const others = failures.filter((failure) => !(failure.error instanceof UnavailableError));
  const allowed = config.get(settings.allowIncompletePush);
  if (unavailable.length > 0 && allowed) warn(`LFS upload missing objects:\n${unavailableList(unavailable)}`);
  const rejection = unavailable.length > 0 && !allowed && `LFS upload failed:\n${unavailableList(unavailable)}`;
  if (others.length > 0)
    throw new TransferError(rejection || `error: failed to push some objects to '${remote.address}'`, others);
  if (!rejection) return;
  throw new LfsError("object-missing", rejection, {
    hint: `Your push was rejected due to missing or corrupt local objects.
Get them with \`git lfs fetch --all <remote>\`, or with \`git add --renormalize <file>\` if the working tree has the file.
You can disable this check with: \`git config lfs.allowincompletepush true\``,
  });
}

/** Stores the working file if it is that very object. */
async function storeWorkingFile({ layout, store, warn }: Repository, file: LfsFile): Promise<boolean> {
  const path = layout.workTree && file.path && join(layout.workTree, file.path);
  const stats = path ? lstatIfPresent(path) : undefined;
  if (!path || !stats?.isFile() || stats.size !== file.size) return false;
  if ((await hashObjectFile(path)).oid !== file.oid || (await store.put(blocksOf(path))).oid !== file.oid) return false;
  warn(`Restored object ${file.oid} from the working file ${quoted(file.path)}. If this push fails, run it again.`);
  return true;
}

export interface UploadOptions extends OperationOptions {
  readonly dryRun?: boolean | undefined;
  /** The branch on the remote that the objects belong to. */
  readonly ref: string | undefined;
  /** The commits in which the pointers were found. Without it, each is taken for an LFS file. */
  readonly range?: Range | undefined;
  /** Publishes no chunk indexes. */
  readonly withoutIndexes?: boolean | undefined;
  /** Nothing is sent before it has resolved. */
  readonly allowed?: Promise<void> | undefined;
}

type Found = AsyncIterable<readonly LfsFile[]> | Iterable<readonly LfsFile[]>;

/** Uploads what `found` yields while it is still being found. What neither side has is fetched from other remotes. */
async function uploadObjects(
  repository: Repository,
  remote: Remote,
  found: Found,
  options: UploadOptions,
): Promise<{ files: LfsFile[] }> {
  const { store, config, trace } = repository;
  const otherRemotes = new OtherRemotes(repository, remote, options);
  const files = new Map<string, LfsFile>();
  const missing: Failure[] = [];
  const ranges = options.range ? [options.range] : [];
  const queue = uploadQueue(remote, store, {
    ...options,
    repair: async (file) =>
      (await storeWorkingFile(repository, file)) || (await otherRemotes.fetch([file])).length === 0,
    async planCopies(file, remoteHas, signal) {
      if (!options.range || !config.get(settings.delta)) return [];
      const { planUpload } = await import("../../transfer/delta/plan-upload.js");
      return planUpload(repository, file, options.range.from ?? [], remoteHas, signal);
    },
    async review(needed) {
      const absent: LfsFile[] = [];
      for (const file of needed)
        if (store.sizeOf(file.oid) === undefined && !(await store.borrow(file))) absent.push(file);
      const lost = await lostObjects(repository, await otherRemotes.fetch(absent), ranges);
      if (lost.length === 0 || config.get(settings.allowIncompletePush)) return;
      // A push that is bound to fail need not spend time and quota first.
      for (const file of lost) {
        trace(`tq: stopping batched queue, object "${file.oid}" missing locally and on remote`);
        missing.push({ ...file, error: new UnavailableError("missing", file) });
      }
      queue.stop();
    },
  });
  const produce = async (): Promise<void> => {
    for await (const group of found) {
      await options.allowed;
      options.signal?.throwIfAborted();
      for (const { oid, size, path } of group) {
        if (!files.has(oid)) files.set(oid, { oid, size, path });
        if (!options.dryRun) queue.add({ oid, size, path });
      }
    }
    await options.allowed;
  };
  const failed = await queue.run(produce).finally(() => otherRemotes.close());
  reportFailures(repository, remote, [...missing, ...(await failuresOfLfsFiles(repository, failed, ranges))]);
  return { files: [...files.values()] };
}

/** Uploads the objects, and then the chunk indexes of those that are marked. No failure of the latter fails the push. */
export async function upload(
  repository: Repository,
  remote: Remote,
  found: Found,
  options: UploadOptions,
): Promise<{ files: LfsFile[] }> {
  const commits = options.range?.from;
  if (!commits || options.dryRun || options.withoutIndexes || !repository.config.get(settings.delta))
    return uploadObjects(repository, remote, found, options);

  let publisher: IndexPublisher | undefined;
  async function* indexedMeanwhile(): AsyncGenerator<readonly LfsFile[]> {
    for await (const group of found) {
      yield group;
      const large = group.filter(isWorthIndexing);
      if (large.length === 0) continue;
      const { IndexPublisher } = await import("./index-publisher.js");
      publisher ??= new IndexPublisher(repository, remote, { ...options, commits: commits ?? [] });
      publisher.add(large);
    }
  }
  try {
    const result = await uploadObjects(repository, remote, indexedMeanwhile(), options);
    await publisher?.publish().catch((error) => {
      const [cause] = asLfsError(error).message.split("\n");
      if (publisher?.isWanted)
        repository.warn(
          `notice: pushed without chunk indexes (${cause}). \`git lfs index-chunks\` tries again, and \`git config lfs.delta false\` stops trying.`,
        );
    });
    return result;
  } finally {
    await publisher?.close();
  }
}
