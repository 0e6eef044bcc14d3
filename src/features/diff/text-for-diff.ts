import { readFileSync, statSync } from "node:fs";
import { resolve } from "node:path";
import { fsPath } from "../../base/names.js";
import type { OperationOptions } from "../../base/progress.js";
import { settings } from "../../config/settings.js";
import { type LfsObject, POINTER_LIMIT, type Pointer, tryParsePointer } from "../../formats/pointer.js";
import { formatSize } from "../../formats/sizes.js";
import { decodeText } from "../../formats/text.js";
import { blocksOf } from "../../platform/files.js";
import { sha256 } from "../../platform/hashes.js";
import type { Context } from "../../repository/context.js";
import { repositoryOf } from "../../repository/repository.js";
import { hashObjectFile } from "../../store/hashing.js";
import { mayBeArchive, membersOf } from "./archive-members.js";
import { dimensionsOf } from "./dimensions.js";
import { TEXT, typeOf, UTF16_TEXT } from "./file-type.js";

/** Git compares no more than this, whatever the setting says. */
const GIT_LIMIT = 1023 << 20;

/** It has the hash, so that Git never finds two different files to be the same. */
function summary({ oid, size }: LfsObject, before: readonly string[], after: readonly string[]): Buffer {
  return Buffer.from(`${[...before, `size: ${size} bytes`, `sha256: ${oid}`, ...after].join("\n")}\n`);
}

function kindLines(type: string, start: Buffer): string[] {
  const dimensions = dimensionsOf(type, start);
  return [`type: ${type}`, ...(dimensions ? [`dimensions: ${dimensions.join("x")}`] : [])];
}

async function describeSmall(bytes: Buffer): Promise<Buffer> {
  const type = typeOf(bytes);
  if (type === TEXT) return bytes;
  if (type === UTF16_TEXT) return Buffer.from(`(UTF-16, mark ${bytes.toString("hex", 0, 2)})\n${decodeText(bytes)}`);
  return summary({ oid: sha256(bytes), size: bytes.length }, kindLines(type, bytes), await membersOf(type, bytes));
}

async function firstBlock(path: string): Promise<Buffer> {
  for await (const block of blocksOf(path)) return block;
  return Buffer.alloc(0);
}

async function describeLarge(path: string, object: LfsObject, limit: number): Promise<Buffer> {
  const start = await firstBlock(path);
  const type = typeOf(start);
  const note = `content: not shown above ${formatSize(limit)} (${settings.diffMaxSize.key})`;
  return summary(object, kindLines(type, start), type.startsWith(TEXT) || mayBeArchive(type) ? [note] : []);
}

async function describePointer(context: Context, pointer: Pointer, limit: number): Promise<Buffer> {
  // What an extension has stored is not the file, and only the filter can turn it back.
  if (pointer.extensions?.length) return summary(pointer, [], ["content: stored through an extension"]);
  const store = context.layout && repositoryOf(context).store;
  const isLarge = pointer.size > limit;
  if (!store || !(await (isLarge ? store.holds(pointer) : store.verify(pointer))))
    return summary(pointer, [], ["content: not downloaded"]);
  const path = store.path(pointer.oid);
  return isLarge ? describeLarge(path, pointer, limit) : describeSmall(readFileSync(fsPath(path)));
}

/**
 * What a diff shows for a file: text as it is, an archive's members, or a summary. The file may hold content or a
 * pointer, and both give the same if the store has the object. It downloads nothing.
 */
export async function textForDiff(
  context: Context,
  file: string,
  options: Pick<OperationOptions, "signal"> = {},
): Promise<Uint8Array> {
  options.signal?.throwIfAborted();
  const path = resolve(context.startDir, file);
  const limit = Math.min(context.config.get(settings.diffMaxSize), GIT_LIMIT);
  const { size } = statSync(fsPath(path));
  const pointer = size < POINTER_LIMIT ? tryParsePointer(readFileSync(fsPath(path))) : undefined;
  if (pointer) return pointer.size === 0 ? Buffer.alloc(0) : describePointer(context, pointer, limit);
  return size > limit
    ? describeLarge(path, await hashObjectFile(path), limit)
    : describeSmall(readFileSync(fsPath(path)));
}
