/** Decodes a file that a person saved: UTF-8 with or without a byte-order mark, or UTF-16 in either order. */
export function decodeText(bytes: Buffer): string {
  const [first, second] = bytes;
  // Without a mark, UTF-16 shows in the zero byte of its first character.
  const littleEndian = (first === 0xff && second === 0xfe) || (first !== 0 && second === 0);
  const bigEndian = (first === 0xfe && second === 0xff) || (first === 0 && Boolean(second));
  const even = bytes.subarray(0, bytes.length & ~1);
  const text = littleEndian
    ? even.toString("utf16le")
    : bigEndian
      ? Buffer.from(even).swap16().toString("utf16le")
      : bytes.toString();
  return text.replace(/^\ufeff/, "");
}

/** Turns the line ends of Windows and of the classic Mac OS into line feeds. */
export function withLineFeeds(text: string): string {
  return text.replace(/\r\n?/g, "\n");
}
