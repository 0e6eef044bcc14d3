import { UsageError } from "../../command.js";

export function required(flag: string, value: string | undefined): string {
  if (value) return value;
  throw new UsageError(`--${flag} is required`, 2, "`git lfs help assets` shows how the command is used.");
}

export const FORCE_FLAG = {
  force: { type: "boolean", help: "Overwrite files that you wrote or edited, and save no copies of them." },
} as const;
