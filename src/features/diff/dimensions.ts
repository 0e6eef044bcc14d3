type Dimensions = readonly [width: number, height: number];

/** The frame header follows segments of other kinds, each of which gives its own length. */
function ofJpeg(bytes: Buffer): Dimensions | undefined {
  for (let at = 2; bytes.readUInt8(at) === 0xff; ) {
    const marker = bytes.readUInt8(at + 1);
    const isFrame = marker >> 4 === 0xc && ![0xc4, 0xc8, 0xcc].includes(marker);
    if (isFrame) return [bytes.readUInt16BE(at + 7), bytes.readUInt16BE(at + 5)];
    at += marker === 0xff ? 1 : 2 + bytes.readUInt16BE(at + 2);
  }
  return undefined;
}

function ofWebp(bytes: Buffer): Dimensions {
  const kind = bytes.toString("latin1", 12, 16);
  if (kind === "VP8X") return [bytes.readUIntLE(24, 3) + 1, bytes.readUIntLE(27, 3) + 1];
  if (kind === "VP8 ") return [bytes.readUInt16LE(26) & 0x3fff, bytes.readUInt16LE(28) & 0x3fff];
  const bits = bytes.readUInt32LE(21);
  return [(bits & 0x3fff) + 1, ((bits >> 14) & 0x3fff) + 1];
}

/** A negative height means that the rows run from the top. */
function ofBmp(bytes: Buffer): Dimensions {
  const hasOldHeader = bytes.readUInt32LE(14) === 12;
  if (hasOldHeader) return [bytes.readUInt16LE(18), bytes.readUInt16LE(20)];
  return [bytes.readInt32LE(18), Math.abs(bytes.readInt32LE(22))];
}

const READERS: Readonly<Record<string, (bytes: Buffer) => Dimensions | undefined>> = {
  "image/bmp": ofBmp,
  "image/gif": (bytes) => [bytes.readUInt16LE(6), bytes.readUInt16LE(8)],
  "image/jpeg": ofJpeg,
  "image/png": (bytes) => [bytes.readUInt32BE(16), bytes.readUInt32BE(20)],
  "image/vnd-ms.dds": (bytes) => [bytes.readUInt32LE(16), bytes.readUInt32LE(12)],
  "image/vnd.adobe.photoshop": (bytes) => [bytes.readUInt32BE(18), bytes.readUInt32BE(14)],
  "image/webp": ofWebp,
};

/** An image's size in pixels, if its beginning has them. */
export function dimensionsOf(type: string, start: Buffer): Dimensions | undefined {
  try {
    return READERS[type]?.(start);
  } catch (error) {
    if (error instanceof RangeError) return undefined;
    throw error;
  }
}
