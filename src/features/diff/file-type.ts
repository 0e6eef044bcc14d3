import { OCTET_STREAM, sniffContentType } from "../../formats/content-type.js";

export const TEXT = "text/plain";
export const UTF16_TEXT = "text/plain; charset=utf-16";

/** Common kinds of asset, which an upload's Content-Type does not tell apart. */
const SIGNATURES: ReadonlyArray<readonly [RegExp, string]> = [
  [/^.{257}ustar/s, "application/x-tar"],
  [/^PK\cE\cF/, "application/zip"],
  [/^7z\xbc\xaf/, "application/x-7z-compressed"],
  [/^8BPS/, "image/vnd.adobe.photoshop"],
  [/^DDS \|/, "image/vnd-ms.dds"],
  [/^(II\*\0|MM\0\*)/, "image/tiff"],
  [/^v\/1\cA/, "image/x-exr"],
  [/^fLaC/, "audio/flac"],
  [/^.{4}ftypqt/s, "video/quicktime"],
  [/^glTF/, "model/gltf-binary"],
  [/^Kaydara FBX Binary/, "model/x-fbx"],
  [/^BLENDER/, "application/x-blender"],
  [/^SQLite format 3\0/, "application/vnd.sqlite3"],
  [/^PAR1/, "application/vnd.apache.parquet"],
];
const SAMPLE_SIZE = 8192;

/** A tenth of random bytes are control characters. Text has hardly any but white space and escapes. */
function readsAsText(sample: string): boolean {
  return !sample.includes("\0") && (sample.match(/[\cA-\cG\cN-\cY]/g)?.length ?? 0) * 32 <= sample.length;
}

function isUtf16(sample: Buffer): boolean {
  const encoding = { fffe: "utf-16le", feff: "utf-16be" }[sample.toString("hex", 0, 2)];
  return encoding !== undefined && readsAsText(new TextDecoder(encoding).decode(sample));
}

/** The media type of a file, from all of it or from its beginning. Text comes first: a table may begin with "BM". */
export function typeOf(bytes: Buffer): string {
  const sample = bytes.subarray(0, SAMPLE_SIZE);
  const start = sample.toString("latin1");
  if (readsAsText(start) && !bytes.includes(0) && !start.startsWith("%PDF-")) return TEXT;
  if (isUtf16(sample)) return UTF16_TEXT;
  const type = SIGNATURES.find(([signature]) => signature.test(start))?.[1] ?? sniffContentType(sample);
  return type.startsWith(TEXT) ? OCTET_STREAM : type;
}
