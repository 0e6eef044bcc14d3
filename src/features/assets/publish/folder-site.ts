import { asLfsError } from "../../../base/errors.js";
import { ProgressCounter } from "../../../base/progress.js";
import { readIfPresent } from "../../../platform/files.js";
import type { Context } from "../../../repository/context.js";
import { hashFile } from "../../../store/hashing.js";
import { FileWriter } from "../../../worktree/file-writer.js";
import type { FileHash } from "../../../worktree/output-folder/file-hashes.js";
import { OutputFolder } from "../../../worktree/output-folder/output-folder.js";
import type { OverwriteOptions } from "../../../worktree/output-folder/saved-copies.js";
import { cachedRecordOf } from "../../../worktree/output-folder/user-cache.js";
import { publishedFiles } from "./previous-manifest.js";
import type { Site, Upload } from "./site.js";

/** The record of what we wrote stays out of the folder, all of which is going to be served. */
export function folderSite(context: Context, folder: string, { force }: OverwriteOptions): Site {
  const output = new OutputFolder(folder, { force, onWarning: context.warn, record: cachedRecordOf(context, folder) });
  const writer = new FileWriter(output.scratch);
  let previous = new Map<string, FileHash>();
  const read = async (path: string): Promise<Buffer | undefined> =>
    output.stat(path)?.isFile() ? readIfPresent(output.pathOf(path)) : undefined;
  const write = async ({ path, source, oid, replaces }: Upload): Promise<void> => {
    try {
      await output.withScratch(async (staged) => {
        await writer.write(staged, { copyOf: source });
        await output.moveIn(staged, path, `sha256:${oid}`, [previous.get(path), replaces]);
      });
    } catch (error) {
      throw asLfsError(error, `cannot publish ${path}`);
    }
  };
  return {
    saved: output.saved,
    read,
    async readPrevious(layout) {
      previous = publishedFiles(layout, await read(layout.manifestPath));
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
        const tasks = uploads.map((upload) => ({ upload, counter: progress.expect(upload.path, upload.size) }));
        try {
          for (const { upload, counter } of tasks) {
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
