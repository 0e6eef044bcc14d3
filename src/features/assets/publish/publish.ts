import { closeSync, openSync } from "node:fs";
import { collect, forEachLimited } from "../../../base/async.js";
import { LfsError } from "../../../base/errors.js";
import { quoted } from "../../../base/names.js";
import type { OperationOptions } from "../../../base/progress.js";
import type { PathSelection } from "../../../formats/patterns.js";
import type { LfsFile, LfsObject } from "../../../formats/pointer.js";
import { isS3Url } from "../../../formats/s3-url.js";
import { isFileMode } from "../../../formats/tree.js";
import { treeEntries } from "../../../git/listings.js";
import { ObjectReader } from "../../../git/objects.js";
import { resolveRefs } from "../../../git/refs.js";
import type { Repository } from "../../../repository/repository.js";
import { scanEntries } from "../../../scan/pointers.js";
import { selectionFilter } from "../../../scan/selection.js";
import { Store } from "../../../store/store.js";
import { downloadMissing } from "../../../transfer/download-missing.js";
import { TransferError } from "../../../transfer/failures.js";
import { pathFault } from "../../../worktree/output-folder/paths.js";
import type { OverwriteOptions, SavedCopy } from "../../../worktree/output-folder/saved-copies.js";
import { contentOf } from "../../../worktree/working-file.js";
import type { ManifestFormat } from "../manifests/asset.js";
import { missingIndexes } from "./chunk-indexes.js";
import { folderSite } from "./folder-site.js";
import { godotLayout, unrealLayout } from "./plain-layouts.js";
import type { CommitFile, PublishInput, Site, SiteLayout, Upload } from "./site.js";
import { type CreditOptions, speedDreamsLayout } from "./zipped-layout.js";

export interface PublishOptions extends OperationOptions, PathSelection, CreditOptions, OverwriteOptions {
  /** A folder, or `s3://[profile@]bucket/prefix`. */
  readonly output: string;
  /** Where the output will be served. Unreal's manifest names no host, and needs none. */
  readonly baseUrl?: string | undefined;
  /** The default is HEAD. */
  readonly ref?: string | undefined;
  /** The default is "godot". */
  readonly format?: ManifestFormat | undefined;
  readonly buildId?: string | undefined;
  readonly platform?: string | undefined;
  /** Whether each large file gets a chunk index beside it, for a sync to patch with. The default is true. */
  readonly indexes?: boolean | undefined;
}

export interface PublishResult {
  /** From the output. */
  readonly manifest: string;
  readonly copied: readonly LfsFile[];
  /** How many files the output had already. */
  readonly unchanged: number;
  /** What was not ours to overwrite, and where it is now. */
  readonly saved: readonly SavedCopy[];
}

const CHECKS_AT_ONCE = 16;

function baseUrlOf({ baseUrl = "" }: PublishOptions): string {
  if (/^https?:\/\/[^?#]+$/i.test(baseUrl) && URL.canParse(baseUrl))
    return `${new URL(baseUrl).href.replace(/\/+$/, "")}/`;
  throw new LfsError(
    "usage",
    baseUrl ? `--base-url ${quoted(baseUrl)} is not the HTTP or HTTPS URL of a folder` : "--base-url is required",
    {
      hint: "It is where the output will be served, such as https://cdn.example.com/game.",
    },
  );
}

function segment(flag: string, value: string | undefined): string {
  if (value && !pathFault(value) && !/[\\/]|^\.$/.test(value)) return value;
  throw new LfsError("usage", `the unreal format needs --${flag}, as a name that a folder can have`);
}

/** Checks the format's options now, and lays out the site later. */
function layoutFor(options: PublishOptions): (input: PublishInput) => Promise<SiteLayout> {
  if (options.format === "unreal") {
    const [buildId, platform] = [segment("build-id", options.buildId), segment("platform", options.platform)];
    return (input) => unrealLayout(input, buildId, platform);
  }
  const baseUrl = baseUrlOf(options);
  return (input) =>
    options.format === "speed-dreams" ? speedDreamsLayout(input, baseUrl, options) : godotLayout(input, baseUrl);
}

async function filesOf(repository: Repository, commit: string, options: PublishOptions): Promise<CommitFile[]> {
  const { git } = repository;
  const wanted = selectionFilter(repository, options) ?? (() => true);
  const entries = (await collect(treeEntries(git, commit))).filter(
    ({ mode, path }) => isFileMode(mode) && wanted(path),
  );
  const pointers = new Map((await collect(scanEntries(git, entries))).map((file) => [file.path, file]));
  return entries.map((entry) => ({ ...entry, pointer: pointers.get(entry.path) }));
}

async function contentsOf(
  repository: Repository,
  scratch: Store,
  files: readonly CommitFile[],
  options: OperationOptions,
): Promise<Upload[]> {
  const needed = files.flatMap(({ pointer, path }) => (pointer ? { ...pointer, path } : []));
  const failures = await downloadMissing(repository, needed, { signal: options.signal });
  if (failures.length > 0)
    throw new TransferError("error: some files could not be downloaded, so nothing was published", failures);
  const empty = scratch.temporaryPath();
  closeSync(openSync(empty, "w"));
  const uploadFrom = (store: Store, { oid, size }: LfsObject, path: string): Upload => ({
    oid,
    size,
    path,
    source: size > 0 ? store.path(oid) : empty,
  });
  return ObjectReader.during(repository.git, async (reader) => {
    const uploads: Upload[] = [];
    for (const { id, path, pointer } of files) {
      if (!pointer) uploads.push(uploadFrom(scratch, await reader.stream(id, (chunks) => scratch.put(chunks)), path));
      else if (pointer.extensions?.length)
        uploads.push(uploadFrom(scratch, await scratch.put(contentOf(repository, pointer, path)), path));
      else uploads.push(uploadFrom(repository.store, pointer, path));
    }
    return uploads;
  });
}

function checkPaths({ files, manifestPath }: SiteLayout): void {
  if (files.length === 0)
    throw new LfsError("usage", "there are no LFS files to publish", {
      hint: "Check the ref, --include and --exclude.",
    });
  const taken = new Set([manifestPath]);
  for (const { path } of files) {
    const unportable = (!path.isWellFormed() && "is not UTF-8") || (path.includes("\\") && "holds a backslash");
    const fault = taken.has(path) ? "is the name of the manifest or of another file" : unportable || pathFault(path);
    if (fault)
      throw new LfsError("usage", `cannot publish ${quoted(path)}, which ${fault}`, {
        hint: "Rename it, or leave it out with --exclude.",
      });
    taken.add(path);
  }
}

async function publish(input: PublishInput, layout: SiteLayout, options: PublishOptions): Promise<PublishResult> {
  const { site, scratch } = input;
  await site.readPrevious?.(layout);
  const changed = new Set<LfsFile>();
  await forEachLimited(
    layout.files,
    CHECKS_AT_ONCE,
    async (file) => void ((await site.has(file)) || changed.add(file)),
  );
  const needed = layout.files.filter((file) => changed.has(file));
  const fetched = await input.contents(needed.flatMap((file) => ("from" in file ? file.from : [])));
  await site.put([...needed.filter((file) => "source" in file), ...fetched], options);
  // Players keep no ZIP, so they would have nothing to patch.
  if (options.indexes !== false && options.format !== "speed-dreams") {
    const indexes = await missingIndexes(input, layout, options.signal);
    if (indexes.length > 0) await site.put(indexes, { signal: options.signal });
  }

  // Last, so that it never names a file that is not there yet.
  const text = await scratch.put([Buffer.from(layout.manifest)]);
  const manifest = { ...text, path: layout.manifestPath, source: scratch.path(text.oid) };
  if (!(await site.has(manifest))) await site.put([manifest], { signal: options.signal });
  const copied = needed.map(({ oid, size, path }) => ({ oid, size, path }));
  return { manifest: manifest.path, copied, unchanged: layout.files.length - copied.length, saved: site.saved.list };
}

async function openSite(repository: Repository, options: PublishOptions): Promise<Site> {
  const { output } = options;
  if (isS3Url(output)) return (await import("./bucket-site.js")).bucketSite(repository, output, options);
  if (!/^\w+:\/\//.test(output)) return folderSite(repository, output, options);
  throw new LfsError("usage", `cannot publish to ${output}`, { hint: "The output is a folder or an s3:// URL." });
}

/** Writes a ref's LFS files and a manifest where a static host can serve them. Only what has changed is copied. */
export async function publishAssets(repository: Repository, options: PublishOptions): Promise<PublishResult> {
  const makeLayout = layoutFor(options);
  const commit = (await resolveRefs(repository.git, [options.ref ?? "HEAD"]))[0]?.id as string;
  const files = await filesOf(repository, commit, options);
  const site = await openSite(repository, options);
  const scratch = new Store(repository.store.temporaryPath());
  try {
    const contents = (wanted: readonly CommitFile[]): Promise<Upload[]> =>
      contentsOf(repository, scratch, wanted, options);
    const input = { repository, commit, files, site, scratch, contents };
    const layout = await makeLayout(input);
    checkPaths(layout);
    return await publish(input, layout, options);
  } finally {
    scratch.destroy();
    await site.close();
  }
}
