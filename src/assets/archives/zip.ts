import { on } from "node:events";
import type { Readable } from "node:stream";
import { promisify } from "node:util";
import { type Entry, type Options, open, type ZipFile } from "yauzl";
import { ZipFile as ZipWriter } from "yazl";
import type { Chunks } from "../../base/descriptors.js";
import { decodeName } from "../../base/names.js";
import type { ArchiveEntry } from "./entry.js";

const [TYPE_MASK, LINK] = [0o170000, 0o120000];
const LONGEST_LINK = 4096;

async function describe(zip: ZipFile, entry: Entry): Promise<ArchiveEntry> {
  const path = decodeName(entry.fileName as unknown as Buffer);
  const mode = entry.externalFileAttributes >>> 16;
  const content = (): Promise<Readable> => promisify<Entry, Readable>(zip.openReadStream.bind(zip))(entry);
  const isLink = (mode & TYPE_MASK) === LINK && entry.uncompressedSize < LONGEST_LINK;
  return {
    path,
    kind: /[\\/]$/.test(path) ? "folder" : isLink ? "symbolic link" : "file",
    size: entry.uncompressedSize,
    executable: (mode & 0o100) !== 0,
    target: isLink ? decodeName(Buffer.concat(await (await content()).toArray())) : "",
    content,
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
