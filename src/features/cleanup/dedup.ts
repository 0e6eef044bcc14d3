import { join } from "node:path";
import { collect } from "../../base/async.js";
import { LfsError } from "../../base/errors.js";
import type { LfsFile } from "../../formats/pointer.js";
import { canReflink } from "../../platform/reflinks.js";
import { temporaryName } from "../../platform/temporary-names.js";
import { type Repository, workTreeOf } from "../../repository/repository.js";
import { CheckoutWriter } from "../../worktree/checkout-writer.js";
import { currentFiles } from "../../worktree/current-files.js";
import { configuredExtensions } from "../../worktree/extensions.js";
import { inspectFile } from "../../worktree/inspect-file.js";
import { smudgedContent } from "../../worktree/working-file.js";

/** Throws unless working files can share their blocks with stored objects. */
export function checkDedupSupport(repository: Repository): void {
  if (!canReflink(repository.store.temporaryPath(), join(workTreeOf(repository), `.${temporaryName()}`))) {
    throw new LfsError("file-system", "This system does not support de-duplication.", {
      hint: "It needs the working tree and the store on one file system that has reflinks, such as Btrfs or XFS. For APFS and ReFS it also needs the executable, because Node cannot make them there.",
    });
  }
  if (configuredExtensions(repository.config).length > 0) {
    throw new LfsError(
      "config",
      "This platform supports file de-duplication, however, Git LFS extensions are configured and therefore de-duplication can not be used.",
    );
  }
}

/** Replaces each working file that equals its object by a reflink of it. */
export async function dedup(repository: Repository, onFile: (file: LfsFile, done: boolean) => void): Promise<void> {
  checkDedupSupport(repository);
  if (await repository.git.text(["status", "--porcelain", "--untracked-files=no"])) {
    throw new LfsError("conflict", "Working tree is dirty. Please commit or reset your change.");
  }
  const root = workTreeOf(repository);
  const writer = new CheckoutWriter(repository);
  try {
    for (const file of await collect(currentFiles(repository))) {
      const found = await inspectFile(root, file.path, [smudgedContent(file)]);
      const isPlain = file.inIndex && !file.extensions?.length;
      if (isPlain && found.match && (await repository.store.verify(file)))
        await writer.write(file, found, { copyOf: repository.store.path(file.oid) });
      onFile(file, writer.written.at(-1) === file.path);
    }
  } finally {
    await writer.finish();
  }
}
