import { readFileSync } from "node:fs";
import { asLfsError, LfsError } from "../../../base/errors.js";
import { quoted } from "../../../base/names.js";
import { redact } from "../../../base/trace.js";
import type { LfsObject } from "../../../formats/pointer.js";
import { blankContext, type OpenOptions } from "../../../repository/context.js";
import { removeStaleFiles } from "../../../store/temporary-files.js";
import { OutputFolder } from "../../../worktree/output-folder/output-folder.js";
import type { OverwriteOptions, SavedCopy } from "../../../worktree/output-folder/saved-copies.js";
import { cachedRecordOf } from "../../../worktree/output-folder/user-cache.js";
import { unpack } from "../archives/unpack.js";
import { PackageCache } from "./cache.js";
import { copyPackageFiles } from "./copy-files.js";
import { type FindOptions, findPackage } from "./find.js";
import { listLines, parseRequest } from "./request.js";

export interface InstallPackageOptions extends FindOptions, OverwriteOptions {
  readonly output: string;
  /** False puts the archive itself into the output. */
  readonly extract?: boolean | undefined;
  /** For each of the package's files, once all of them are in place. */
  readonly onFile?: ((file: { readonly path: string }) => void) | undefined;
}

export interface InstalledPackage {
  readonly name: string;
  /** A version, or the ref that was asked for. */
  readonly version: string;
  readonly repository: string;
  readonly archive: LfsObject;
  /** From the output folder. */
  readonly files: readonly string[];
  /** What was not ours to overwrite, and where it is now. */
  readonly saved: readonly SavedCopy[];
}

function extract(
  output: OutputFolder,
  name: string,
  archive: string,
  signal: AbortSignal | undefined,
): Promise<string[]> {
  return output.withScratch(async (unpacked) => {
    const { readTar } = await import("../archives/tar.js");
    await unpack(readTar, archive, unpacked, { signal });
    return output.withScratch(async (backups) => copyPackageFiles(output, name, unpacked, backups));
  });
}

/** Resolves a request such as `fonts@^1.2`, takes the one archive without a clone, and unpacks it into the output. */
export async function installPackage(requestText: string, options: InstallPackageOptions): Promise<InstalledPackage> {
  options.signal?.throwIfAborted();
  const request = parseRequest(requestText);
  const { name } = request;
  const context = blankContext(".", options);
  const cache = new PackageCache(context);
  removeStaleFiles(cache.store);
  try {
    const { repository, version, archive } = await findPackage(context, cache, request, options);
    cache.noteOwner(name, archive);
    const record = options.extract === false ? cachedRecordOf(context, options.output) : undefined;
    const output = new OutputFolder(options.output, { ...options, record });
    const file = cache.store.path(archive.oid);
    const files = await output.changing(async () => {
      if (options.extract !== false) return extract(output, name, file, options.signal);
      await output.copyIn(file, `${name}.tar.gz`, `sha256:${archive.oid}`);
      return [`${name}.tar.gz`];
    });
    for (const path of files) options.onFile?.({ path });
    return { name, version, repository: redact(repository), archive, files, saved: output.saved.list };
  } catch (error) {
    throw asLfsError(error, `cannot install ${redact(requestText)}`);
  }
}

/** The requests in a project's list, one a line. Throws at the first line that is none. */
export function readPackageList(file: string): string[] {
  let place = file;
  try {
    return listLines(readFileSync(file)).map(({ text, number }) => {
      place = `${file}, line ${number}`;
      parseRequest(text);
      return text;
    });
  } catch (error) {
    throw asLfsError(error, place);
  }
}

/** Empties the user's cache of archives, or with `packages` removes only theirs. Resolves with what it removed. */
export async function cleanPackageCache(
  options: OpenOptions & { readonly packages?: readonly string[] | undefined } = {},
): Promise<LfsObject[]> {
  const cache = new PackageCache(blankContext(".", options));
  const request = options.packages?.find((text) => parseRequest(text).name !== text);
  if (request)
    throw new LfsError("usage", `${quoted(redact(request))} is more than the name of a package`, {
      hint: "Give the name alone. All of its versions are removed.",
    });
  return options.packages ? cache.remove(options.packages) : cache.empty();
}
