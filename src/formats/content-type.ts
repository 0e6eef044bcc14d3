export const OCTET_STREAM = "application/octet-stream";

/** Leading bytes, read as Latin-1, and what the WHATWG's sniffing standard makes of them. */
const SIGNATURES: ReadonlyArray<readonly [RegExp, string]> = [
  [/^\x89PNG\r\n/, "image/png"],
  [/^\xff\xd8\xff/, "image/jpeg"],
  [/^GIF8[79]a/, "image/gif"],
  [/^RIFF.{4}WEBPVP/s, "image/webp"],
  [/^BM/, "image/bmp"],
  [/^RIFF.{4}WAVE/s, "audio/wave"],
  [/^RIFF.{4}AVI /s, "video/avi"],
  [/^ID3/, "audio/mpeg"],
  [/^OggS\0/, "application/ogg"],
  [/^.{4}ftyp(mp4|isom)/s, "video/mp4"],
  [/^%PDF-/, "application/pdf"],
  [/^\cZE\xdf\xa3/, "video/webm"],
  [/^PK\cC\cD/, "application/zip"],
  [/^.\x8b\cH/s, "application/x-gzip"],
  [/^Rar!\cZ/, "application/x-rar-compressed"],
  [/^\0asm/, "application/wasm"],
  [/^[\t\n\f\r -\xff]*$/, "text/plain; charset=utf-8"],
];

export function sniffContentType(start: Buffer): string {
  const text = start.toString("latin1", 0, 512);
  return SIGNATURES.find(([signature]) => signature.test(text))?.[1] ?? OCTET_STREAM;
}
