import { isUtf8 } from "node:buffer";
import { on } from "node:events";
import type { Readable } from "node:stream";
import { promisify } from "node:util";
import { crc32 } from "node:zlib";
import { type Entry, getFileNameLowLevel, type Options, open, type ZipFile } from "yauzl";
import { ZipFile as ZipWriter } from "yazl";
import type { Chunks } from "../../../base/descriptors.js";
import { LfsError } from "../../../base/errors.js";
import { decodeName, quoted } from "../../../base/names.js";
import type { ArchiveEntry } from "./entry.js";

const [TYPE_MASK, LINK] = [0o170000, 0o120000];
const UTF8_FLAG = 0x800;
const LONGEST_LINK = 4096;

/** Many programs write UTF-8 without saying so. Any other name is in code page 437, or has a Unicode twin. */
function nameOf({ generalPurposeBitFlag, fileNameRaw, extraFields }: Entry): string {
  return getFileNameLowLevel(
    generalPurposeBitFlag | (isUtf8(fileNameRaw) ? UTF8_FLAG : 0),
    fileNameRaw,
    extraFields,
    true,
  );
}

async function* verified(chunks: Readable, entry: Entry): AsyncGenerator<Buffer> {
  let sum = 0;
  for await (const chunk of chunks) {
    sum = crc32(chunk, sum);
    yield chunk;
  }
  if (sum !== entry.crc32) throw new Error(`the checksum of ${quoted(nameOf(entry))} is wrong`);
}

async function describe(zip: ZipFile, entry: Entry): Promise<ArchiveEntry> {
  const path = nameOf(entry);
  if (entry.isEncrypted())
    throw new LfsError("archive", `the archive's entry ${quoted(path)} needs a password`, {
      hint: "Publish it without one.",
    });
  const mode = entry.externalFileAttributes >>> 16;
  const read = (): Promise<Readable> => promisify<Entry, Readable>(zip.openReadStream.bind(zip))(entry);
  const isLink = (mode & TYPE_MASK) === LINK && entry.uncompressedSize < LONGEST_LINK;
  return {
    path,
    kind: /[\\/]$/.test(path) ? "folder" : isLink ? "symbolic link" : "file",
    size: entry.uncompressedSize,
    executable: (mode & 0o100) !== 0,
    target: isLink ? decodeName(Buffer.concat(await (await read()).toArray())) : "",
    content: async () => verified(await read(), entry),
  };
}

export async function* readZip(file: string): AsyncGenerator<ArchiveEntry> {
  const options = { lazyEntries: true, autoClose: false, decodeStrings: false };
  const zip = await promisify<string, Options, ZipFile>(open)(file, options);
  try {
    const entries = on(zip, "entry", { close: ["end"] });
    zip.readEntry();
    for await (const [entry] of entries) {
      yield await describe(zip, entry);
      zip.readEntry();
    }
  } finally {
    zip.close();
  }
}

export interface ZipMember {
  readonly path: string;
  readonly executable: boolean;
  /** Called when its turn has come. */
  open(): Promise<Readable>;
}

/** The same members give the same bytes, whatever the time and the time zone. */
export function writeZip(members: readonly ZipMember[]): Chunks {
  const zip = new ZipWriter();
  const output = zip.outputStream as Readable;
  const fail = (error: Error): void => void output.destroy(error);
  zip.on("error", fail);
  for (const { path, executable, open } of members) {
    // A ZIP's dates are in local time.
    const options = { mtime: new Date(1980, 0, 2), forceDosTimestamp: true, mode: executable ? 0o100755 : 0o100644 };
    zip.addReadStreamLazy(path, options, (ready) =>
      open().then((stream) => ready(null, stream.on("error", fail)), fail),
    );
  }
  zip.end();
  return output;
}
