import { asLfsError } from "../../../base/errors.js";
import type { OperationOptions } from "../../../base/progress.js";
import { ProgressCounter } from "../../../base/progress.js";
import type { LfsFile } from "../../../formats/pointer.js";
import { readIfPresent } from "../../../platform/files.js";
import type { Context } from "../../../repository/context.js";
import { hashFile } from "../../../store/hashing.js";
import { FileWriter } from "../../../worktree/file-writer.js";
import type { FileHash } from "../../../worktree/output/file-hashes.js";
import { OutputFolder } from "../../../worktree/output/output-folder.js";
import type { OverwriteOptions, SavedCopies } from "../../../worktree/output/saved-copies.js";
import { cachedRecordOf } from "../../../worktree/output/user-cache.js";
import { publishedFiles } from "./previous-manifest.js";

/** A file of a site, and the local file that has its content. */
export interface Upload extends LfsFile {
  readonly source: string;
}

/** Where assets are published. */
export interface Site {
  readonly saved: SavedCopies;
  /** Learns from the manifest that is about to be replaced which files are ours, where the files do not show it. */
  readPrevious?(manifestPath: string): Promise<void>;
  read(path: string): Promise<Buffer | undefined>;
  has(file: LfsFile): Promise<boolean>;
  /** Each file appears whole or not at all. Throws unless all of them have. */
  put(uploads: readonly Upload[], options: OperationOptions): Promise<void>;
  close(): Promise<void>;
}

/** The record of what we wrote stays out of the folder, all of which is going to be served. */
export function folderSite(context: Context, folder: string, { force }: OverwriteOptions): Site {
  const output = new OutputFolder(folder, { force, onWarning: context.warn, record: cachedRecordOf(context, folder) });
  const writer = new FileWriter(output.scratch);
  let previous = new Map<string, FileHash>();
  const read = async (path: string): Promise<Buffer | undefined> =>
    output.stat(path)?.isFile() ? readIfPresent(output.pathOf(path)) : undefined;
  const write = async ({ path, source, oid }: Upload): Promise<void> => {
    try {
      await output.withScratch(async (staged) => {
        await writer.write(staged, { copyOf: source });
        await output.moveIn(staged, path, `sha256:${oid}`, [previous.get(path)]);
      });
    } catch (error) {
      throw asLfsError(error, `cannot publish ${path}`);
    }
  };
  return {
    saved: output.saved,
    read,
    async readPrevious(manifestPath) {
      previous = publishedFiles(manifestPath, await read(manifestPath));
    },
    async has({ path, oid, size }) {
      const stats = output.stat(path);
      if (!stats?.isFile() || stats.size !== size || (await hashFile(output.pathOf(path))) !== oid) return false;
      output.written.set(path, `sha256:${oid}`);
      return true;
    },
    put: (uploads, { signal, onProgress }) =>
      output.changing(async () => {
        const progress = new ProgressCounter("upload", onProgress);
        try {
          for (const [upload, counter] of uploads.map(
            (each) => [each, progress.expect(each.path, each.size)] as const,
          )) {
            signal?.throwIfAborted();
            await write(upload);
            counter.finish();
          }
        } finally {
          writer.close();
        }
      }),
    close: async () => output.written.save(),
  };
}
