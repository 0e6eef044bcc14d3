import { plural } from "../../../base/names.js";
import type { Progress } from "../../../base/progress.js";
import type { InstalledPackage } from "../../../features/assets/index.js";
import { blankContext } from "../../../repository/context.js";
import { type FlagValues, UsageError } from "../../command.js";
import { JSON_FLAG } from "../../flags.js";
import type { Output } from "../../output.js";
import { ProgressDisplay } from "../../progress.js";

// What the commands for packages share.

export const SOURCE_FLAGS = {
  from: { type: "list", value: "source", help: "A repository, or godot+<API URL>, to look in. May be repeated." },
  "godot-version": {
    type: "string",
    value: "version",
    help: "Take Godot assets for this version, or for any. The default is that of project.godot.",
  },
} as const;

export const OUTPUT_FLAG = {
  output: { type: "string", short: "o", value: "folder", help: "The folder that holds the packages." },
} as const;

export const CHANGE_FLAGS = {
  file: { type: "list", short: "f", value: "list", help: "A file with one package a line. # begins a comment." },
  "dry-run": { type: "boolean", short: "d", help: "Only say what would happen." },
  ...JSON_FLAG,
} as const;

/** The packages in the lists and the arguments. Undefined if there are neither, which an empty list is not. */
export async function namedPackages(
  { file }: FlagValues<typeof CHANGE_FLAGS>,
  args: readonly string[],
  { titles = true } = {},
): Promise<string[] | undefined> {
  if (!file && args.length === 0) return undefined;
  const { readPackageList, readTitleList } = await import("../../../features/assets/index.js");
  return [...(file ?? []).flatMap(titles ? readTitleList : readPackageList), ...args];
}

export function noPackage(): never {
  throw new UsageError("no package was given", 2, "Name some, or a list with --file.");
}

export function withProgress<T>(
  output: Output,
  work: (onProgress: (progress: Progress) => void) => Promise<T>,
): Promise<T> {
  return ProgressDisplay.during(blankContext(), output, false, work, "Downloading the package");
}

export function fileCounts({ files, removed, kept }: InstalledPackage): string {
  const more = [removed.length > 0 && `${removed.length} removed`, kept.length > 0 && `${kept.length} left alone`];
  return [plural(files.length, "file"), ...more.filter(Boolean)].join(", ");
}
