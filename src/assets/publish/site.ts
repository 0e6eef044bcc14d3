import { explain } from "../../base/errors.js";
import { readIfPresent } from "../../base/files.js";
import type { OperationOptions } from "../../base/progress.js";
import { Meter } from "../../base/progress.js";
import type { LfsFile } from "../../formats/pointer.js";
import { hashFile } from "../../store/hashing.js";
import { FileWriter } from "../../worktree/file-writer.js";
import { OutputFolder } from "../output-folder.js";

/** A file of a site, and the local file that has its content. */
export interface Upload extends LfsFile {
  readonly source: string;
}

/** Where assets are published. */
export interface Site {
  read(path: string): Promise<Buffer | undefined>;
  has(file: LfsFile): Promise<boolean>;
  /** Each file appears whole or not at all. Throws unless all of them have. */
  put(uploads: readonly Upload[], options: OperationOptions): Promise<void>;
  close(): Promise<void>;
}

export function folderSite(folder: string): Site {
  const output = new OutputFolder(folder);
  const writer = new FileWriter(output.scratch);
  const write = async ({ path, source }: Upload): Promise<void> => {
    try {
      await writer.write(output.guard.prepare(path), { copyOf: source });
    } catch (error) {
      throw explain(error, `cannot publish ${path}`);
    }
  };
  return {
    read: async (path) => (output.stat(path)?.isFile() ? readIfPresent(output.pathOf(path)) : undefined),
    async has({ path, oid, size }) {
      const stats = output.stat(path);
      return Boolean(stats?.isFile()) && stats?.size === size && (await hashFile(output.pathOf(path))) === oid;
    },
    put: (uploads, { signal, onProgress }) =>
      output.changing(async () => {
        const meter = new Meter("upload", onProgress);
        try {
          for (const [upload, gauge] of uploads.map((each) => [each, meter.expect(each.path, each.size)] as const)) {
            signal?.throwIfAborted();
            await write(upload);
            gauge.finish();
          }
        } finally {
          writer.close();
        }
      }),
    close: async () => {},
  };
}
