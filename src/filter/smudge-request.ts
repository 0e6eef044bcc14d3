import type { LfsError } from "../base/errors.js";
import { formatPointer, type Pointer, shortOid } from "../formats/pointer.js";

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

export function downloadError({ path, pointer }: SmudgeRequest, failure: LfsError): LfsError {
  return failure.reworded(
    `Error downloading object: ${path} (${shortOid(pointer.oid)}): Smudge error: ${failure.message}`,
  );
}
