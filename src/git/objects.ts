import { lazy } from "../base/async.js";
import { ByteReader } from "../base/byte-reader.js";
import { LfsError } from "../base/errors.js";
import type { ObjectType } from "../formats/object-id.js";
import type { RunningProgram } from "../platform/programs.js";
import { type Git, gitFailure, inputOf } from "./git.js";

export interface ObjectInfo {
  readonly id: string;
  readonly type: ObjectType;
  readonly size: number;
}

export interface GitObject extends ObjectInfo {
  readonly content: Buffer;
}

/** One `git cat-file` process. Questions may overlap; they are answered in order. */
class CatFile {
  readonly #args: readonly string[];
  readonly #program: RunningProgram;
  readonly #output: ByteReader;
  #turn: Promise<unknown> = Promise.resolve();

  constructor(git: Git, mode: string) {
    this.#args = ["cat-file", mode];
    this.#program = git.start(this.#args);
    this.#output = new ByteReader(this.#program.stdout, "git cat-file");
  }

  ask<T>(
    ids: readonly string[],
    readBody: (info: ObjectInfo, output: ByteReader) => Promise<T> | T,
  ): Promise<Array<T | undefined>> {
    this.#program.stdin.write(inputOf(ids));
    const answers = this.#turn.then(async () => {
      const results: Array<T | undefined> = [];
      while (results.length < ids.length) {
        const header = this.#output.lineIfHere() ?? (await this.#output.line(1 << 16))?.toString("latin1");
        if (header === undefined) throw gitFailure(this.#args, await this.#program.exit);
        const [id = "", type, size] = header.split(" ");
        const found = size !== undefined && /^\d+$/.test(size);
        const body = found ? readBody({ id, type: type as ObjectType, size: Number(size) }, this.#output) : undefined;
        results.push(body instanceof Promise ? await body : body);
      }
      return results;
    });
    this.#turn = answers;
    return answers;
  }

  close(): void {
    this.#program.stdin.end();
    this.#program.stdout.destroy();
  }
}

export function missingGitObject(id: string): LfsError {
  return new LfsError("git", `Git object ${id} is missing`, { hint: "Run `git fsck` to see how far the damage goes." });
}

/** Reads any number of Git objects through at most two processes, each started when it is first needed. */
export class ObjectReader {
  readonly #started: CatFile[] = [];
  readonly #headers: () => CatFile;
  readonly #contents: () => CatFile;
  #isClosed = false;

  constructor(git: Git) {
    const start = (mode: string): CatFile => {
      // Work that was begun ahead of its use may outlive the reader.
      if (this.#isClosed) throw new Error("the reader is closed");
      const catFile = new CatFile(git, mode);
      this.#started.push(catFile);
      return catFile;
    };
    this.#headers = lazy(() => start("--batch-check"));
    this.#contents = lazy(() => start("--batch"));
  }

  /** Runs `work` with a reader that is closed afterwards. */
  static async during<T>(git: Git, work: (reader: ObjectReader) => Promise<T>): Promise<T> {
    const reader = new ObjectReader(git);
    try {
      return await work(reader);
    } finally {
      reader.close();
    }
  }

  async describe(ids: readonly string[]): Promise<Array<ObjectInfo | undefined>> {
    return ids.length > 0 ? this.#headers().ask(ids, (info) => info) : [];
  }

  /** Holds all of them in memory, and throws if one is missing. */
  async readAll(ids: readonly string[]): Promise<GitObject[]> {
    if (ids.length === 0) return [];
    const objects = await this.#contents().ask(ids, ({ id, type, size }, output) => {
      const objectOf = (bytes: Buffer): GitObject => ({ id, type, size, content: bytes.subarray(0, size) });
      const bytes = output.exactlyIfHere(size + 1);
      return bytes ? objectOf(bytes) : output.exactly(size + 1).then(objectOf);
    });
    return objects.map((object, i) => {
      if (!object) throw missingGitObject(ids[i] as string);
      return object;
    });
  }

  async read(id: string): Promise<GitObject> {
    return (await this.readAll([id]))[0] as GitObject;
  }

  /** Hands an object of any size to `consume`, which must read all of it. */
  async stream<T>(id: string, consume: (chunks: AsyncIterable<Buffer>, info: ObjectInfo) => Promise<T>): Promise<T> {
    const [answer] = await this.#contents().ask([id], async (info, output) => {
      const result = await consume(output.pieces(info.size), info);
      await output.exactly(1);
      return { result };
    });
    if (!answer) throw missingGitObject(id);
    return answer.result;
  }

  close(): void {
    this.#isClosed = true;
    for (const catFile of this.#started) catFile.close();
  }
}
