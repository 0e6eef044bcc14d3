import { type ParsedPointer, POINTER_LIMIT, tryParsePointer } from "../../../formats/pointer.js";
import { missingGitObject, type ObjectReader } from "../../../git/objects.js";

/** A blob's size, and its pointer if it is one. A large blob is not read. */
export async function inspectBlob(
  reader: ObjectReader,
  id: string,
): Promise<{ size: number; pointer: ParsedPointer | undefined }> {
  const [info] = await reader.describe([id]);
  if (!info) throw missingGitObject(id);
  return {
    size: info.size,
    pointer: info.size < POINTER_LIMIT ? tryParsePointer((await reader.read(id)).content) : undefined,
  };
}
