import { isConflictedPointer, type ParsedPointer, POINTER_LIMIT, tryParsePointer } from "../../../formats/pointer.js";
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

/** The clean filter passes on "either" as it is, so it agrees with any attributes. */
export type ContentKind = "pointer" | "text" | "binary" | "either";

/** A larger blob is taken to be binary without being read. */
const TEXT_LIMIT = 4 << 20;
/** How far Git looks for the NUL that makes a file binary. */
const BINARY_PROBE = 8000;

export async function contentKind(reader: ObjectReader, id: string): Promise<ContentKind> {
  const [info] = await reader.describe([id]);
  if (info && info.size > TEXT_LIMIT) return "binary";
  const { content } = await reader.read(id);
  if (content.length === 0 || isConflictedPointer(content)) return "either";
  if (tryParsePointer(content)) return "pointer";
  return content.subarray(0, BINARY_PROBE).includes(0) ? "binary" : "text";
}
