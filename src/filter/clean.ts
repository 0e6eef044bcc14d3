import { dirname } from "node:path";
import type { Chunks } from "../base/descriptors.js";
import { LfsError } from "../base/errors.js";
import { settings } from "../config/settings.js";
import { isOwnFile } from "../formats/own-files.js";
import {
  CONFLICT_LIMIT,
  formatPointer,
  isConflictedPointer,
  POINTER_LIMIT,
  tryParsePointer,
} from "../formats/pointer.js";
import { canWriteIn } from "../platform/files.js";
import type { Repository } from "../repository/repository.js";
import { hashObject } from "../store/hashing.js";
import type { FastWriter } from "../store/pending-object.js";
import { cleanWithExtensions, configuredExtensions } from "../worktree/extensions.js";

/** Whether Git is to keep this as it is, because it is a pointer or a conflict between two. */
function passesThrough({ warn }: Repository, content: Buffer, path: string): boolean {
  if (tryParsePointer(content)) return true;
  if (!isConflictedPointer(content)) return false;
  warn(`warning: ${path} holds conflict markers around pointers, and not the file itself.
hint: Get either side with: git lfs checkout --to <file> --ours|--theirs ${path}`);
  return true;
}

/**
 * For someone who cannot write to the store, and whose `git status` or `git diff` needs only the pointer. New content
 * gets one only where Git can write neither objects nor the index, so that no commit names what was never stored.
 */
async function cleanWithoutStoring(repository: Repository, content: Chunks, path: string): Promise<Buffer> {
  const { store, layout } = repository;
  let start = Buffer.alloc(0);
  async function* keepingStart(): AsyncGenerator<Buffer> {
    for await (const chunk of content) {
      if (start.length < CONFLICT_LIMIT) start = Buffer.concat([start, chunk]);
      yield chunk;
    }
  }
  const object = await hashObject(keepingStart());
  if (passesThrough(repository, start, path)) return start;
  const gitCanRecord = [layout.objectsDir, dirname(layout.indexFile)].some(canWriteIn);
  if (gitCanRecord && !(store.has(object) && (await store.verify(object)))) {
    // Trying to make the folder gives the system's own reason.
    store.folders.ensure(store.tempDir);
    throw new LfsError("file-system", `permission denied: ${store.tempDir} cannot be written`, {
      hint: "Check the owner and the permissions of that path, then run the command again.",
    });
  }
  return Buffer.from(formatPointer(object));
}

/**
 * One of Git's own files is kept as it is. If another client has made it a pointer, it stays one until it is edited,
 * because otherwise every clone would show it as changed.
 */
async function cleanOwnFile(repository: Repository, content: Chunks, path: string): Promise<Buffer> {
  const pieces: Buffer[] = [];
  for await (const chunk of content) pieces.push(Buffer.from(chunk));
  const { ObjectReader } = await import("../git/objects.js");
  const staged = await ObjectReader.during(repository.git, async (reader) => {
    const [blob] = await reader.describe([`:0:${path}`]);
    return blob && blob.size < POINTER_LIMIT ? tryParsePointer((await reader.read(blob.id)).content) : undefined;
  });
  const isUnedited = staged && (staged.extensions?.[0] ?? staged).oid === (await hashObject(pieces)).oid;
  return isUnedited ? toPointer(repository, pieces, path) : Buffer.concat(pieces);
}

/** Stores content, and returns the pointer that Git keeps in its place. What is a pointer already comes back unchanged. */
export function clean(repository: Repository, content: Chunks, path: string, fastWriter?: FastWriter): Promise<Buffer> {
  return isOwnFile(path) ? cleanOwnFile(repository, content, path) : toPointer(repository, content, path, fastWriter);
}

async function toPointer(
  repository: Repository,
  content: Chunks,
  path: string,
  fastWriter?: FastWriter,
): Promise<Buffer> {
  const { store, config, warn } = repository;
  // Extensions work on files in the store.
  if (!store.isWritable && config.names(settings.extensionClean).length === 0)
    return cleanWithoutStoring(repository, content, path);
  return store.withContent(
    content,
    async (pending) => {
      const small = pending.inMemory;
      if (small && passesThrough(repository, small, path)) return Buffer.from(small);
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
