import { asLfsError } from "../../../base/errors.js";
import { quoted } from "../../../base/names.js";
import { redact } from "../../../base/trace.js";
import type { LfsObject } from "../../../formats/pointer.js";
import { removeTree } from "../../../platform/held-files.js";
import { blankContext, type Context } from "../../../repository/context.js";
import { removeStaleFiles } from "../../../store/temporary-files.js";
import { OutputFolder } from "../../../worktree/output-folder/output-folder.js";
import type { OverwriteOptions, SavedCopy } from "../../../worktree/output-folder/saved-copies.js";
import { cachedRecordOf } from "../../../worktree/output-folder/user-cache.js";
import { isZip } from "../archives/kind.js";
import { PackageCache } from "./cache.js";
import { copyPackageFiles } from "./copy-files.js";
import { findPackage } from "./find.js";
import { linkToCache } from "./link-files.js";
import { type IfNotOurs, type Plan, planInstallation } from "./plan.js";
import type { Installation } from "./receipts.js";
import { tryParseRequest } from "./request.js";
import { type FindOptions, type FoundPackage, withoutSecrets } from "./source.js";
import { unpackPackage } from "./unpack-package.js";

export interface InstallPackageOptions extends FindOptions, OverwriteOptions {
  readonly output: string;
  /** False puts the archive itself into the output. */
  readonly extract?: boolean | undefined;
  /** Makes the files read-only hard links to one copy in the cache. */
  readonly link?: boolean | undefined;
  /** Leaves the output as it is, and tells what would happen. The archive is still downloaded into the cache. */
  readonly dryRun?: boolean | undefined;
  /** For each of the package's files, once all of them are in place. */
  readonly onFile?: ((file: { readonly path: string }) => void) | undefined;
}

export interface InstalledPackage {
  readonly name: string;
  /** A version, or the ref that was asked for. */
  readonly version: string;
  /** The repository or the asset library that it came from. */
  readonly repository: string;
  readonly archive: LfsObject;
  /** From the output folder. */
  readonly files: readonly string[];
  /** The files that only the previous version had. */
  readonly removed: readonly string[];
  /** The files that were left as they are, because someone else wrote or edited them. */
  readonly kept: readonly string[];
  /** What was not ours to overwrite, and where it is now. */
  readonly saved: readonly SavedCopy[];
}

type Outcome = Pick<InstalledPackage, "files" | "removed" | "kept" | "saved">;

async function copyArchive(context: Context, found: FoundPackage, options: InstallPackageOptions): Promise<Outcome> {
  const output = new OutputFolder(options.output, { ...options, record: cachedRecordOf(context, options.output) });
  const file = new PackageCache(context).store.path(found.archive.oid);
  const path = `${found.name.replace(/[\\/:*?"<>|]|^\./g, "_")}.${isZip(file) ? "zip" : "tar.gz"}`;
  if (!options.dryRun) await output.changing(() => output.copyIn(file, path, `sha256:${found.archive.oid}`));
  return { files: [path], removed: [], kept: [], saved: output.saved.list };
}

async function extract(
  cache: PackageCache,
  installation: Installation,
  ifNotOurs: IfNotOurs,
  options: InstallPackageOptions,
): Promise<Outcome> {
  const output = new OutputFolder(options.output, options);
  const planIn = async (folder: string): Promise<Plan> => {
    await unpackPackage(cache.store.path(installation.archive.oid), folder, installation, options.signal);
    return planInstallation(output, installation, folder, ifNotOurs);
  };
  const carryOut = async (folder: string): Promise<Plan> => {
    const plan = await planIn(folder);
    const warning = installation.linked && (await linkToCache(plan, cache.linkedFolderOf(installation.archive)));
    if (warning) options.onWarning?.(`warning: ${installation.name}: ${warning}`);
    await output.withScratch((backups) => copyPackageFiles(output, installation, plan, backups));
    return plan;
  };
  const rehearse = (folder: string): Promise<Plan> => planIn(folder).finally(() => removeTree(folder));

  const { files, alreadyThere, removed, kept } = options.dryRun
    ? await rehearse(cache.store.temporaryPath())
    : await output.changing(() => output.withScratch(carryOut));
  return { files: [...files.keys(), ...alreadyThere.keys()], removed, kept, saved: output.saved.list };
}

export function warnOfKept(name: string, kept: readonly string[], { onWarning }: FindOptions): void {
  for (const path of kept)
    onWarning?.(`warning: ${quoted(path)} is left as it is, because it was edited or is not from ${name}`);
}

export function openCache(context: Context): PackageCache {
  const cache = new PackageCache(context);
  removeStaleFiles(cache.store);
  return cache;
}

/** Puts a package whose archive is in the cache into the output. */
export async function installFound(
  context: Context,
  found: FoundPackage,
  { request, ifNotOurs }: { readonly request: string; readonly ifNotOurs: IfNotOurs },
  options: InstallPackageOptions,
): Promise<InstalledPackage> {
  const { name, version, source, archive } = found;
  const cache = new PackageCache(context);
  cache.noteOwner(name, archive);
  const forGodot = found.godot && options.godotVersion;
  const installation = { ...found, source: withoutSecrets(source), request, linked: options.link ?? false, forGodot };
  const outcome = await (options.extract === false
    ? copyArchive(context, found, options)
    : extract(cache, installation, ifNotOurs, options));
  warnOfKept(name, outcome.kept, options);
  if (!options.dryRun) for (const path of outcome.files) options.onFile?.({ path });
  return { name, version, repository: redact(source), archive, ...outcome };
}

function withoutRepository(text: string): string {
  const repository = tryParseRequest(text)?.repository;
  return text.trim().slice(repository ? repository.length + 1 : 0);
}

/**
 * Resolves a request such as `fonts@^1.2`, or the title of a Godot asset, downloads the one archive, and unpacks it into
 * the output.
 */
export async function installPackage(requestText: string, options: InstallPackageOptions): Promise<InstalledPackage> {
  options.signal?.throwIfAborted();
  const context = blankContext(".", options);
  try {
    const found = await findPackage(context, requestText, { cache: openCache(context), options });
    const request = found.godot ? found.pin : withoutRepository(requestText);
    // An asset's ZIP is a whole repository, with a README.md and often a project.godot that are not meant for the user's.
    const ifNotOurs = options.force ? "force" : found.godot ? "keep" : "save";
    return await installFound(context, found, { request, ifNotOurs }, options);
  } catch (error) {
    throw asLfsError(error, `cannot install ${redact(requestText)}`);
  }
}
