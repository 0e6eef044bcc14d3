import { removeIfPresent } from "../../../platform/files.js";
import type { OutputFolder } from "../../../worktree/output-folder/output-folder.js";
import { replaceFile } from "../../../worktree/replace-file.js";
import { removeEmptyFolders } from "./copy-files.js";
import { warnOfKept } from "./install.js";
import { existingOutput, type ListPackagesOptions, receiptsNamed } from "./installed.js";
import { judgeDropped, type Receipt, readReceipts } from "./receipts.js";

export interface RemovePackagesOptions extends ListPackagesOptions {
  /** Changes nothing, and tells what would happen. */
  readonly dryRun?: boolean | undefined;
}

export interface RemovedPackage {
  readonly name: string;
  readonly version: string | undefined;
  /** From the output folder. */
  readonly removed: readonly string[];
  /** The files that stay, because they were edited. */
  readonly kept: readonly string[];
}

async function removeOne(
  output: OutputFolder,
  { file, name, installation, files }: Receipt,
  others: readonly Receipt[],
  options: RemovePackagesOptions,
): Promise<RemovedPackage> {
  const { removable, edited: kept } = await judgeDropped(output, files, others);
  const removed: string[] = [];
  for (const found of removable) {
    options.signal?.throwIfAborted();
    const done = options.dryRun || (await replaceFile(found, undefined)).done;
    (done ? removed : kept).push(found.path);
  }
  if (!options.dryRun) {
    for (const path of removed) output.written.set(path, undefined);
    for (const path of files.keys()) if (output.guard.check(path) === "present") removeEmptyFolders(output, path);
    // The receipt goes last, so that a run that was stopped can be repeated.
    removeIfPresent(file);
  }
  warnOfKept(name, kept, options);
  return { name, version: installation?.version, removed, kept };
}

/** Removes the files that these packages installed, but for those that were edited or that another package has too. */
export async function removePackages(
  names: readonly string[],
  options: RemovePackagesOptions,
): Promise<RemovedPackage[]> {
  const output = existingOutput(options);
  const remaining = new Set(await readReceipts(output));
  const chosen = receiptsNamed(output, [...remaining], names);
  const removeAll = async (): Promise<RemovedPackage[]> => {
    const packages: RemovedPackage[] = [];
    for (const receipt of chosen) {
      remaining.delete(receipt);
      packages.push(await removeOne(output, receipt, [...remaining], options));
    }
    return packages;
  };
  return options.dryRun ? removeAll() : output.changing(removeAll);
}
