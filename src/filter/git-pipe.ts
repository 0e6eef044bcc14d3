import { type Chunks, pour, readSome, type Sink, writeAll } from "../base/descriptors.js";
import { LfsError } from "../base/errors.js";
import {
  FLUSH,
  framedLength,
  frameInto,
  HEADER_LENGTH,
  packetText,
  parseHeader,
  textPackets,
} from "../formats/pkt-line.js";
import { WIDE_PIPE } from "../platform/pipes.js";

const BUFFER_SIZE = WIDE_PIPE;
/** How many bytes pass before wider pipes are worth the few milliseconds that they take to get. */
const HEAVY_TRAFFIC = 16 << 20;
/** Leaves room in the buffer for the packets' headers. */
const SLICE = BUFFER_SIZE - 1024;
const SUCCESS = Buffer.concat([textPackets(["status=success"]), FLUSH]);

/** Packets to and from Git. Git waits for each answer, so blocking calls lose nothing and are the fastest there are. */
export class GitPipe {
  readonly #input: number;
  readonly #output: number;
  readonly #received = Buffer.allocUnsafeSlow(BUFFER_SIZE);
  readonly #unsent = Buffer.allocUnsafeSlow(BUFFER_SIZE);
  #start = 0;
  #end = 0;
  #unsentLength = 0;
  #inContent = false;

  #traffic = 0;
  #widen: (() => void) | undefined;

  constructor(input: number, output: number, widen: () => void) {
    this.#widen = widen;
    this.#input = input;
    this.#output = output;
  }

  /** Waits for Git's next message, and returns false if it has closed the pipe. */
  hasMore(): boolean {
    if (this.#start < this.#end) return true;
    this.#start = 0;
    this.#end = readSome(this.#input, this.#received, 0);
    this.#count(this.#end);
    return this.#end > 0;
  }

  readList(): string[] {
    const lines: string[] = [];
    for (let packet = this.#readPacket(); packet; packet = this.#readPacket()) lines.push(packetText(packet));
    return lines;
  }

  /** The content that follows a request. Whatever the caller leaves unread, `skipContent` must pass. */
  content(): Iterable<Buffer> {
    this.#inContent = true;
    return this.#packets();
  }

  skipContent(): void {
    while (this.#inContent) this.#inContent = this.#readPacket() !== undefined;
  }

  writeList(lines: readonly string[]): void {
    this.#queue(textPackets(lines));
    this.#queue(FLUSH);
  }

  /** Answers with success and the content. It ends the content even if producing it fails, so that a status can follow. */
  async writeContent(chunks: Chunks): Promise<void> {
    this.#queue(SUCCESS);
    try {
      await pour(chunks, this.#frame);
    } finally {
      this.#queue(FLUSH);
    }
    this.#queue(FLUSH);
  }

  readonly #frame: Sink = (chunk) => {
    for (let at = 0; at < chunk.length; at += SLICE) {
      const slice = chunk.length > SLICE ? chunk.subarray(at, at + SLICE) : chunk;
      if (this.#unsentLength + framedLength(slice.length) > BUFFER_SIZE) this.send();
      this.#unsentLength = frameInto(this.#unsent, this.#unsentLength, slice);
    }
    return undefined;
  };

  send(): void {
    this.#count(this.#unsentLength);
    writeAll(this.#output, this.#unsent.subarray(0, this.#unsentLength));
    this.#unsentLength = 0;
  }

  #queue(bytes: Buffer): void {
    if (this.#unsentLength + bytes.length > BUFFER_SIZE) this.send();
    if (bytes.length > BUFFER_SIZE) writeAll(this.#output, bytes);
    else this.#unsentLength += bytes.copy(this.#unsent, this.#unsentLength);
  }

  *#packets(): Generator<Buffer> {
    for (let packet = this.#readPacket(); packet; packet = this.#readPacket()) yield packet;
    this.#inContent = false;
  }

  /** Undefined for a flush. */
  #readPacket(): Buffer | undefined {
    this.#fill(HEADER_LENGTH);
    const length = parseHeader(this.#received, this.#start);
    this.#start += HEADER_LENGTH;
    if (typeof length !== "number") return undefined;
    this.#fill(length);
    this.#start += length;
    return this.#received.subarray(this.#start - length, this.#start);
  }

  #fill(length: number): void {
    if (this.#start + length > BUFFER_SIZE) {
      this.#received.copyWithin(0, this.#start, this.#end);
      [this.#start, this.#end] = [0, this.#end - this.#start];
    }
    while (this.#end - this.#start < length) {
      const count = readSome(this.#input, this.#received, this.#end);
      if (count === 0) throw new LfsError("protocol", "Git closed the filter's input in the middle of a request");
      this.#end += count;
      this.#count(count);
    }
  }

  #count(bytes: number): void {
    this.#traffic += bytes;
    if (this.#traffic < HEAVY_TRAFFIC) return;
    this.#widen?.();
    this.#widen = undefined;
  }
}
