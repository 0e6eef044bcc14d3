import { cached } from "../base/async.js";
import { LfsError } from "../base/errors.js";
import { plural } from "../base/names.js";
import { type LfsFile, shortOid } from "../formats/pointer.js";

export interface Failure extends LfsFile {
  readonly error: LfsError;
}

const NAMED_FILES = 10;

/**
 * Equal for failures that differ only in the link or the request that they name. That an object is missing or damaged
 * is news about that object, and keeps its own line.
 */
export function causeOf({ oid, error: { code, message } }: Failure): string {
  if (code === "object-missing" || code === "object-corrupt") return message;
  return message.replace(/(https?:\/\/[^/\s]+)\S*|^Request ID: .*/gm, "$1").replaceAll(oid, "");
}

export function listFiles(files: readonly LfsFile[]): string {
  const names = files
    .slice(0, NAMED_FILES)
    .map(({ path, oid }) => (path && oid ? `${path} (${shortOid(oid)})` : path || oid));
  return names.join(", ") + (files.length > NAMED_FILES ? ` and ${plural(files.length - NAMED_FILES, "other")}` : "");
}

/** One line for each cause, with the files that it struck, in the words for the first of them. */
function describe(failures: readonly Failure[]): string[] {
  const byCause = new Map<string, Failure[]>();
  for (const failure of failures) cached(byCause, causeOf(failure), () => []).push(failure);
  return Array.from(byCause.values(), (struck) => `${listFiles(struck)}: ${struck[0]?.error.message}`);
}

/** Some files could not be transferred or written. The others were. */
export class TransferError extends LfsError {
  override readonly name: string = "TransferError";
  readonly failures: readonly Failure[];

  constructor(summary: string, failures: readonly Failure[]) {
    const hints = new Set(failures.flatMap(({ error }) => error.hint ?? []));
    super("transfer", [...describe(failures), summary].join("\n"), { hint: [...hints].join("\n") || undefined });
    this.failures = failures;
  }
}
