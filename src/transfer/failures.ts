import { LfsError } from "../base/errors.js";
import { plural } from "../base/names.js";
import { type LfsFile, shortOid } from "../formats/pointer.js";

export interface Failure extends LfsFile {
  readonly error: LfsError;
}

const NAMED_FILES = 10;

/** One line for each cause, with the files that it struck. */
function describe(failures: readonly Failure[]): string[] {
  const byCause = new Map<string, string[]>();
  for (const { path, oid, error } of failures) {
    const names = byCause.get(error.message) ?? [];
    names.push(path && oid ? `${path} (${shortOid(oid)})` : path || oid);
    byCause.set(error.message, names);
  }
  return Array.from(byCause, ([cause, names]) => {
    const more = names.length > NAMED_FILES ? ` and ${plural(names.length - NAMED_FILES, "other")}` : "";
    return `${names.slice(0, NAMED_FILES).join(", ")}${more}: ${cause}`;
  });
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
