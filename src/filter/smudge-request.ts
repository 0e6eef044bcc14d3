import { LfsError } from "../base/errors.js";
import { formatPointer, type Pointer, shortOid } from "../formats/pointer.js";
import type { Failure } from "../transfer/failures.js";

/** A pointer that Git wants replaced. */
export interface SmudgeRequest {
  readonly path: string;
  readonly pointer: Pointer;
  /** The pointer as Git sent it, unless that is how `formatPointer` writes it. */
  readonly text?: Buffer | undefined;
  readonly commit?: string | undefined;
}

/** The pointer, byte for byte as Git sent it. */
export function textOf({ text, pointer }: SmudgeRequest): Buffer {
  return text ?? Buffer.from(formatPointer(pointer));
}

export class DownloadError extends LfsError {
  readonly failure: Failure;

  constructor({ path, pointer: { oid, size } }: SmudgeRequest, error: LfsError) {
    const message = `Error downloading object: ${path} (${shortOid(oid)}): Smudge error: ${error.message}`;
    super(error.code, message, { hint: error.hint, status: error.status, cause: error });
    this.failure = { path, oid, size, error };
  }
}
