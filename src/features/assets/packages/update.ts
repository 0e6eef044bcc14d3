import { asLfsError, LfsError } from "../../../base/errors.js";
import { blankContext, type Context } from "../../../repository/context.js";
import { findPackage } from "./find.js";
import { type InstalledPackage, type InstallPackageOptions, installFound, openCache } from "./install.js";
import { existingOutput, receiptsNamed } from "./installed.js";
import { type Installation, readReceipts } from "./receipts.js";
import { withLogin } from "./source.js";

export interface UpdatePackagesOptions extends Omit<InstallPackageOptions, "extract" | "link" | "force" | "from"> {
  /** Their names. The default is all that are installed. */
  readonly packages?: readonly string[] | undefined;
  /** A package is always updated from its own source. Its login is taken from these, or else from `~/.gpm/sources.list`. */
  readonly from?: readonly string[] | undefined;
}

export interface UpdatedPackage extends InstalledPackage {
  readonly previousVersion: string;
}

export interface UpdatePackagesResult {
  readonly updated: readonly UpdatedPackage[];
  /** Those for which there is nothing newer that fits. */
  readonly unchanged: ReadonlyArray<{ readonly name: string; readonly version: string }>;
  /** Each keeps its old version. */
  readonly failures: ReadonlyArray<{ readonly name: string; readonly error: LfsError }>;
}

function unknownOrigin(name: string): LfsError {
  return new LfsError("config", "nothing records where it came from, or which versions are wanted", {
    hint: `Install it once more, as in \`git lfs assets install '${name}@^1'\`. From then on it can be updated.`,
  });
}

/** Undefined if there is nothing to do. */
async function updateOne(
  context: Context,
  installed: Installation,
  shared: UpdatePackagesOptions,
): Promise<UpdatedPackage | undefined> {
  const { request, linked, forGodot, version: previousVersion } = installed;
  const from = [withLogin(context, installed.source, shared)];
  const options = { ...shared, from, link: linked, godotVersion: shared.godotVersion ?? forGodot };
  const found = await findPackage(context, request, { cache: openCache(context), options, installed });
  const isSame = found.archive.oid === installed.archive.oid;
  if (isSame && found.version === previousVersion) return undefined;
  // A new version may have the very archive of the old one, which was not fetched again.
  const atHand = isSame ? await findPackage(context, request, { cache: openCache(context), options }) : found;
  return { ...(await installFound(context, atHand, { request, ifNotOurs: "keep" }, options)), previousVersion };
}

/**
 * Asks each package's source again for what was requested when it was installed. Files that were edited stay as they
 * are. A package that fails does not stop the others.
 */
export async function updatePackages(options: UpdatePackagesOptions): Promise<UpdatePackagesResult> {
  const output = existingOutput(options);
  const context = blankContext(".", options);
  const all = await readReceipts(output);
  const updated: UpdatedPackage[] = [];
  const unchanged: Array<UpdatePackagesResult["unchanged"][number]> = [];
  const failures: Array<UpdatePackagesResult["failures"][number]> = [];
  for (const { name, installation } of options.packages ? receiptsNamed(output, all, options.packages) : all) {
    try {
      if (!installation) throw unknownOrigin(name);
      const done = await updateOne(context, installation, options);
      if (done) updated.push(done);
      else unchanged.push({ name, version: installation.version });
    } catch (error) {
      options.signal?.throwIfAborted();
      failures.push({ name, error: asLfsError(error, `cannot update ${name}`) });
    }
  }
  return { updated, unchanged, failures };
}
