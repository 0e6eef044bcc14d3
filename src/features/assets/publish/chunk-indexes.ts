import { forEachLimited } from "../../../base/async.js";
import { encodeChunkIndex, isWorthIndexing, minLengthFor, objectOfIndex } from "../../../formats/chunk-index.js";
import type { LfsFile } from "../../../formats/pointer.js";
import { sha256 } from "../../../platform/hashes.js";
import { indexFile } from "../../../transfer/delta/index-file.js";
import { INDEX_SUFFIX } from "../manifests/asset.js";
import type { PublishInput, SiteLayout, Upload } from "./site.js";

// Beside each large file lies an index of its chunks, by which a sync downloads only what has changed.

const AT_ONCE = 2;

async function indexToUpload(
  { site, scratch }: PublishInput,
  file: LfsFile,
  source: string,
  signal?: AbortSignal,
): Promise<Upload[]> {
  const path = file.path + INDEX_SUFFIX;
  const old = await site.read(path);
  const described = old && objectOfIndex(old);
  if (described?.oid === file.oid) return [];
  const index = await indexFile(source, minLengthFor(file.size), signal);
  const stored = await scratch.put([encodeChunkIndex(file.oid, index)]);
  const upload = { ...stored, path, source: scratch.path(stored.oid) };
  if (await site.has(upload)) return [];
  return [old && described ? { ...upload, replaces: `sha256:${sha256(old)}` } : upload];
}

/** The indexes that the site lacks. No file is downloaded for the sake of its index. */
export async function missingIndexes(
  input: PublishInput,
  { files }: SiteLayout,
  signal?: AbortSignal,
): Promise<Upload[]> {
  const { store } = input.repository;
  // A file of the commit comes first, should it have the path of an index or lie below that.
  const rivals = files.map(({ path }) => `${path}/`).filter((path) => path.includes(`${INDEX_SUFFIX}/`));
  const large = files.filter(
    ({ path, size }) =>
      isWorthIndexing({ size }) && !rivals.some((rival) => rival.startsWith(`${path}${INDEX_SUFFIX}/`)),
  );
  const uploads: Upload[] = [];
  await forEachLimited(large, AT_ONCE, async (file) => {
    signal?.throwIfAborted();
    const source = "source" in file ? file.source : store.has(file) && store.path(file.oid);
    if (source) uploads.push(...(await indexToUpload(input, file, source, signal)));
  });
  return uploads;
}
