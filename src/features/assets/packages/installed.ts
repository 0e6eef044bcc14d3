import { LfsError } from "../../../base/errors.js";
import { quoted } from "../../../base/names.js";
import type { OperationOptions } from "../../../base/progress.js";
import { redact } from "../../../base/trace.js";
import { statIfPresent } from "../../../platform/files.js";
import type { OpenOptions } from "../../../repository/context.js";
import { OutputFolder } from "../../../worktree/output-folder/output-folder.js";
import { inspectInstalled, isNamedBy, type Receipt, readReceipts } from "./receipts.js";
import type { GodotDetails } from "./source.js";

export interface ListPackagesOptions extends Pick<OperationOptions, "signal">, OpenOptions {
  /** The folder that the packages were installed into. */
  readonly output: string;
}

export interface ListedPackage {
  readonly name: string;
  /** Undefined, like `source`, for a package that the first release installed. */
  readonly version: string | undefined;
  readonly source: string | undefined;
  /** Given to `installPackage`, it installs the same again. A branch or a Godot asset may have moved on by then. */
  readonly request: string;
  readonly linked: boolean;
  readonly godot: GodotDetails | undefined;
  readonly files: readonly string[];
  /** Those of the files that hold something else by now. */
  readonly changed: readonly string[];
  readonly missing: readonly string[];
}

/** A mistyped folder must not pass for one without packages. */
export function existingOutput(options: ListPackagesOptions): OutputFolder {
  options.signal?.throwIfAborted();
  const output = new OutputFolder(options.output, options);
  if (statIfPresent(output.root)) return output;
  throw new LfsError("usage", `there is no folder ${output.root}`, {
    hint: "Name the folder that the packages were installed into.",
  });
}

/** Throws if one of the names is of no installed package. */
export function receiptsNamed(output: OutputFolder, receipts: readonly Receipt[], names: readonly string[]): Receipt[] {
  const unknown = names.find((name) => !receipts.some((receipt) => isNamedBy(receipt, name)));
  if (unknown === undefined) return receipts.filter((receipt) => names.some((name) => isNamedBy(receipt, name)));
  const installed = receipts.map(({ name }) => quoted(name)).join(", ");
  throw new LfsError("usage", `${quoted(redact(unknown))} is not installed in ${output.root}`, {
    hint: installed ? `Nothing was changed. The packages there are ${installed}.` : "No package is installed there.",
  });
}

/** The packages in an output folder, by name. Reads their files, and asks no source. */
export async function listPackages(options: ListPackagesOptions): Promise<ListedPackage[]> {
  const output = existingOutput(options);
  const packages: ListedPackage[] = [];
  for (const { name, installation, files } of await readReceipts(output)) {
    const [changed, missing]: [string[], string[]] = [[], []];
    for (const [path, hash] of files) {
      options.signal?.throwIfAborted();
      const { kind, match } = await inspectInstalled(output, path, hash);
      if (kind === "absent") missing.push(path);
      else if (!match) changed.push(path);
    }
    const { version, source, pin, godot, linked = false } = installation ?? {};
    const request = source ? `${source}#${pin}` : name;
    packages.push({ name, version, source, request, linked, godot, files: [...files.keys()], changed, missing });
  }
  return packages;
}
