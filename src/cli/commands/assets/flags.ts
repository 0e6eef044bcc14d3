import type { AssetGroup, SyncAssetsOptions } from "../../../features/assets/index.js";
import { statIfPresent } from "../../../platform/files.js";
import { type Invocation, UsageError } from "../../command.js";
import { JSON_FLAG, wholeNumber } from "../../flags.js";

export function required(flag: string, value: string | undefined): string {
  if (value) return value;
  throw new UsageError(`--${flag} is required`, 2, "`git lfs help assets` shows how the command is used.");
}

export const FORCE_FLAG = {
  force: { type: "boolean", help: "Overwrite files that you wrote or edited, and save no copies of them." },
} as const;

export const MANIFEST_FLAGS = {
  output: { type: "string", short: "o", value: "folder", help: "Where the assets go." },
  only: { type: "list", value: "name", help: "Only the entry with this name or path. May be repeated." },
  chunk: { type: "list", value: "id", help: "Only the entries of this Unreal chunk. May be repeated." },
  installed: { type: "boolean", help: "Only the entries of which the output has some version already." },
  mirror: { type: "list", value: "url", help: "Another host to try, in turn. May be repeated." },
  ...JSON_FLAG,
} as const;

/** A file whose name has a `#` in it wins over the subfolder. */
function groupOf(argument: string): AssetGroup {
  const at = argument.lastIndexOf("#");
  return at < 0 || statIfPresent(argument)
    ? argument
    : { manifest: argument.slice(0, at), subfolder: argument.slice(at + 1) };
}

export function manifestsAndOptions({
  flags,
  args,
  output,
}: Invocation<typeof MANIFEST_FLAGS>): [AssetGroup[], SyncAssetsOptions] {
  if (args.length === 0) throw new UsageError("no manifest was given", 2, "Name one by its URL or its path.");
  const options = {
    output: required("output", flags.output),
    only: flags.only,
    chunks: flags.chunk?.flatMap((ids) => ids.split(",")).flatMap((id) => wholeNumber("chunk", id) ?? []),
    onlyInstalled: flags.installed,
    mirrors: flags.mirror,
    onWarning: (message: string) => output.warn(message),
  };
  return [args.map(groupOf), options];
}
