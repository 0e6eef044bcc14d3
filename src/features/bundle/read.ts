import { createReadStream, statSync } from "node:fs";
import { ByteReader } from "../../base/byte-reader.js";
import type { Chunks } from "../../base/descriptors.js";
import { asLfsError, LfsError } from "../../base/errors.js";
import { fsPath, plural, quoted } from "../../base/names.js";
import { type OperationOptions, ProgressCounter } from "../../base/progress.js";
import type { LfsFile, LfsObject } from "../../formats/pointer.js";
import { blocksOf } from "../../platform/files.js";
import { type Failure, TransferError } from "../../transfer/failures.js";
import { counted } from "./counted.js";
import {
  END_SIZE,
  formatHeader,
  isList,
  LIST_LIMIT,
  memberOfList,
  memberOfObject,
  paddingAfter,
  RECORD_SIZE,
  tryParseHeader,
  tryParseList,
} from "./format.js";

/** The path of a bundle, or its bytes, such as a readable stream. */
export type BundleSource = string | Iterable<Uint8Array> | AsyncIterable<Uint8Array>;

/** Reads all of the content that the bundle has for an object, and says what it hashed to. */
export type TakeObject = (object: LfsFile, content: Chunks) => Promise<LfsObject>;

const COPY_AGAIN = "Copy the bundle again, or create it anew.";

async function* bytesOf(source: BundleSource): AsyncGenerator<Buffer> {
  if (typeof source !== "string") {
    for await (const { buffer, byteOffset, length } of source) yield Buffer.from(buffer, byteOffset, length);
    return;
  }
  try {
    yield* statSync(fsPath(source)).isFile() ? blocksOf(source) : createReadStream(fsPath(source));
  } catch (error) {
    throw asLfsError(error, `could not read ${quoted(source)}`);
  }
}

function adviceOnOtherFile(start: Buffer): string {
  const text = start.toString("latin1");
  if (/^# v\d git bundle/.test(text)) return "It is a bundle of commits, which `git clone` and `git fetch` read.";
  if (/^(.\x8b|\(\xb5\/\xfd|\xfd7zXZ|BZh)/s.test(text))
    return "It is compressed. Decompress it into a pipe, and give - as the file.";
  return "`git lfs bundle create` makes one. If this is one, its beginning is damaged.";
}

/** Reads a bundle once, from its beginning to its end. */
export class BundleReader {
  readonly #name: string;
  readonly #bytes: ByteReader;

  private constructor(name: string, bytes: AsyncIterable<Buffer>) {
    this.#name = name;
    this.#bytes = new ByteReader(bytes, name);
  }

  static async during<T>(source: BundleSource, work: (reader: BundleReader) => Promise<T>): Promise<T> {
    const bytes = bytesOf(source);
    try {
      return await work(new BundleReader(typeof source === "string" ? quoted(source) : "the input", bytes));
    } finally {
      await bytes.return(undefined);
    }
  }

  async readList(): Promise<LfsFile[]> {
    const start = await this.#read(RECORD_SIZE);
    const member = tryParseHeader(start);
    if (!member || !isList(member) || member.size > LIST_LIMIT)
      throw new LfsError("archive", `${this.#name} is not a Git LFS bundle`, { hint: adviceOnOtherFile(start) });
    const list = await this.#read(member.size);
    if (memberOfList(list).name !== member.name)
      throw new LfsError("archive", `the list of objects in ${this.#name} is damaged`, { hint: COPY_AGAIN });
    await this.#read(paddingAfter(member.size));
    const objects = tryParseList(list);
    if (objects) return objects;
    throw new LfsError("archive", `${this.#name} is a bundle in an unknown format`, {
      hint: "A newer Git LFS may have made it. Upgrade to read it.",
    });
  }

  /** Goes on after a damaged object, so that all the others are taken, and fails at the end. */
  async readObjects(objects: readonly LfsFile[], take: TakeObject, options: OperationOptions): Promise<void> {
    const progress = new ProgressCounter("download", options.onProgress);
    const expected = objects.map((object) => ({ object, counter: progress.expect(object.path, object.size) }));
    const damaged = new LfsError("object-corrupt", "the content does not match its hash", { hint: COPY_AGAIN });
    const cutOff = new LfsError("object-missing", "the bundle ends too early", { hint: COPY_AGAIN });
    const failures: Failure[] = [];
    let headersAreIntact = true;
    for (const { object, counter } of expected) {
      const header = await this.#read(RECORD_SIZE);
      headersAreIntact &&= header.equals(formatHeader(memberOfObject(object)));
      const actual = await take(object, counted(this.#bytes.atMost(object.size), counter, options.signal));
      if (actual.size < object.size) failures.push({ ...object, error: cutOff });
      else if (actual.oid !== object.oid) failures.push({ ...object, error: damaged });
      else counter.finish();
      await this.#read(paddingAfter(object.size));
    }
    const intact = `${objects.length - failures.length} of its ${plural(objects.length, "object")}`;
    if (failures.length > 0) throw new TransferError(`${this.#name} is damaged, with ${intact} intact`, failures);
    if (!(await this.#readEnd()) || !headersAreIntact)
      throw new LfsError("archive", `${this.#name} is damaged, but only outside its objects`, { hint: COPY_AGAIN });
  }

  /** A tape or `dd` may add zeros. Anything else, such as a second bundle, must not be passed over in silence. */
  async #readEnd(): Promise<boolean> {
    let size = 0;
    for await (const piece of this.#bytes.atMost(Number.POSITIVE_INFINITY)) {
      if (piece.some(Boolean))
        throw new LfsError("archive", `${this.#name} has other data after its last object`, {
          hint: "If bundles were joined, read them one at a time.",
        });
      size += piece.length;
    }
    return size >= END_SIZE;
  }

  /** Fewer bytes if the bundle ends. They are copied, because the source may use its buffer again. */
  async #read(length: number): Promise<Buffer> {
    const pieces: Buffer[] = [];
    for await (const piece of this.#bytes.atMost(length)) pieces.push(Buffer.from(piece));
    return Buffer.concat(pieces);
  }
}
