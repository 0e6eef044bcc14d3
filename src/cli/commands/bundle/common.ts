import { chunksOf, STDIN } from "../../../base/descriptors.js";
import { plural } from "../../../base/names.js";
import type { BundleSource } from "../../../features/bundle/index.js";
import { type LfsFile, shortOid } from "../../../formats/pointer.js";
import { formatSize, totalSize } from "../../../formats/sizes.js";
import { UsageError } from "../../command.js";
import { requirePipedInput } from "../../input.js";

export function sourceOf([file, ...others]: readonly string[]): BundleSource {
  if (!file || others.length > 0) throw new UsageError("Name one bundle, or - for standard input");
  if (file !== "-") return file;
  requirePipedInput("Pipe a bundle into this command, or name its file");
  return chunksOf(STDIN);
}

export function amountOf(objects: readonly LfsFile[]): string {
  return `${plural(objects.length, "object")} (${formatSize(totalSize(objects))})`;
}

export function listOf(objects: readonly LfsFile[]): string[] {
  return objects.map(({ oid, path, size }) => `${shortOid(oid)} ${path} (${formatSize(size)})`);
}
