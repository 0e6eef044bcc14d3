import { quoted } from "../../base/names.js";

/** A small archive can claim to hold far more than is worth reading. */
const MOST_MEMBERS = 100_000;
const MOST_UNPACKED = 1 << 30;
/** Each slice is decompressed at once, to as much as a thousand times its size. */
const SLICE_SIZE = 1 << 14;

const spelled = (name: string): string => (/\p{Cc}/u.test(name) ? quoted(name) : name);

/** The checksum shows an edit that has kept the size. Times are left out, since packing again changes them all. */
function fileLine(name: string, size: number, checksum: number): string {
  return `${spelled(name)}  (${size} bytes, crc32 ${checksum.toString(16).padStart(8, "0")})`;
}

/** Reads only the directory, so it lists an archive that needs a password, too. */
async function zipMembers(bytes: Buffer): Promise<string[]> {
  const { fromBuffer } = await import("yauzl");
  return new Promise((resolve, reject) => {
    fromBuffer(bytes, { lazyEntries: true, decodeStrings: false, validateEntrySizes: false }, (error, zip) => {
      if (error) return reject(error);
      if (zip.entryCount > MOST_MEMBERS) return reject(new Error("too many members"));
      const lines: string[] = [];
      zip.on("error", reject).on("end", () => resolve(lines));
      zip.on("entry", ({ fileNameRaw, uncompressedSize, crc32 }) => {
        const name = String(fileNameRaw);
        lines.push(name.endsWith("/") ? spelled(name) : fileLine(name, uncompressedSize, crc32));
        zip.readEntry();
      });
      zip.readEntry();
    });
  });
}

async function tarMembers(bytes: Buffer): Promise<string[]> {
  const [{ Parser }, { crc32 }] = await Promise.all([import("tar"), import("node:zlib")]);
  return new Promise((resolve, reject) => {
    const lines: string[] = [];
    let unpacked = 0;
    let failed = false;
    const fail = (error: unknown): void => {
      failed = true;
      reject(error);
    };
    const parser = new Parser({ strict: true });
    parser.on("error", fail).on("end", () => resolve(lines));
    parser.on("entry", (entry) => {
      const { path, size, linkpath, type } = entry;
      let checksum = 0;
      unpacked += size;
      if (unpacked > MOST_UNPACKED || lines.length > MOST_MEMBERS) fail(new Error("too large"));
      entry.on("end", () => {
        if (linkpath) lines.push(`${spelled(path)} -> ${spelled(linkpath)}`);
        else lines.push(type === "Directory" ? spelled(path) : fileLine(path, size, checksum));
      });
      entry.on("data", (chunk: Buffer) => {
        checksum = crc32(chunk, checksum);
      });
    });
    for (let at = 0; at < bytes.length && !failed; at += SLICE_SIZE) parser.write(bytes.subarray(at, at + SLICE_SIZE));
    parser.end();
  });
}

const LISTERS: Readonly<Record<string, (bytes: Buffer) => Promise<string[]>>> = {
  "application/zip": zipMembers,
  "application/x-tar": tarMembers,
  "application/x-gzip": tarMembers,
};

export const mayBeArchive = (type: string): boolean => type in LISTERS;

/** A line for each member, sorted by name. Anything that does not read as an archive has none. */
export async function membersOf(type: string, bytes: Buffer): Promise<string[]> {
  const lines = await LISTERS[type]?.(bytes).catch(() => undefined);
  return lines?.sort() ?? [];
}
