import type { Chunks } from "../base/descriptors.js";
import { settings } from "../config/settings.js";
import { formatPointer, isConflictedPointer, tryParsePointer } from "../formats/pointer.js";
import type { Repository } from "../repository/repository.js";
import type { FastWriter } from "../store/pending-object.js";
import { cleanWithExtensions, configuredExtensions } from "../worktree/extensions.js";

/** Stores content, and returns the pointer that Git keeps in its place. What is a pointer already comes back unchanged. */
export async function clean(
  repository: Repository,
  content: Chunks,
  path: string,
  fastWriter?: FastWriter,
): Promise<Buffer> {
  const { store, config, warn } = repository;
  return store.withContent(
    content,
    async (pending) => {
      const small = pending.inMemory;
      if (small && tryParsePointer(small)) return Buffer.from(small);
      if (small && isConflictedPointer(small)) {
        warn(`warning: ${path} holds conflict markers around pointers, and not the file itself.
hint: Get either side with: git lfs checkout --to <file> --ours|--theirs ${path}`);
        return Buffer.from(small);
      }
      if (pending.size >= 2 ** 32 && config.get(settings.largeFileWarning)) {
        warn(`warning: ${path} is 4 GiB or larger, which Git for Windows before 2.34 cannot check out.`);
      }
      const extensions = configuredExtensions(config);
      if (extensions.length > 0)
        return Buffer.from(formatPointer(await cleanWithExtensions(repository, extensions, pending, path)));
      const object = pending.identify();
      await store.keep(pending, object);
      return Buffer.from(formatPointer(object));
    },
    fastWriter,
  );
}
