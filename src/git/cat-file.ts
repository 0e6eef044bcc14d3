import { ByteReader } from "../base/byte-reader.js";
import { encodeName } from "../base/names.js";
import type { ObjectType } from "../formats/object-id.js";
import type { PipedProgram } from "../platform/piped-program.js";
import { type Git, gitFailure, inputOf } from "./git.js";

export interface ObjectInfo {
  readonly id: string;
  readonly type: ObjectType;
  readonly size: number;
}

export interface GitObject extends ObjectInfo {
  readonly content: Buffer;
}

/** Reads what follows an object's header, if anything does, and makes the answer. */
export type BodyReader<Answer> = (info: ObjectInfo, output: ByteReader) => Promise<Answer> | Answer;

const HEADER = /^([0-9a-f]+) (\w+) (\d+)$/;

/** A line feed follows the content. */
export const readContent: BodyReader<GitObject> = ({ id, type, size }, output) => {
  const objectOf = (bytes: Buffer): GitObject => ({ id, type, size, content: bytes.subarray(0, size) });
  const bytes = output.exactlyIfHere(size + 1);
  return bytes ? objectOf(bytes) : output.exactly(size + 1).then(objectOf);
};

/** One `git cat-file` process. */
export class CatFile {
  readonly #args: readonly string[];
  readonly #program: PipedProgram;
  readonly #output: ByteReader;
  #turn: Promise<unknown> = Promise.resolve();

  constructor(git: Git, flags: readonly string[]) {
    this.#args = ["cat-file", ...flags];
    this.#program = git.pipe(this.#args);
    this.#output = new ByteReader(this.#program.output, "git cat-file");
  }

  /** Questions may overlap; they are answered in order. */
  ask<Answer>(names: readonly string[], readBody: BodyReader<Answer>): Promise<Array<Answer | undefined>> {
    this.send(names);
    const answers = this.#turn.then(() => this.read(names.length, readBody));
    this.#turn = answers;
    return answers;
  }

  send(names: readonly string[]): void {
    this.#program.write(encodeName(inputOf(names)));
  }

  endInput(): void {
    this.#program.endInput();
  }

  /** The next answers. One is undefined where its name stands for no object. */
  async read<Answer>(count: number, readBody: BodyReader<Answer>): Promise<Array<Answer | undefined>> {
    const answers: Array<Answer | undefined> = [];
    while (answers.length < count) {
      const line = this.#output.lineIfHere() ?? (await this.#output.line(1 << 16))?.toString("latin1");
      if (line === undefined) throw gitFailure(this.#args, await this.#program.exit);
      const header = HEADER.exec(line);
      const info = header && { id: header[1] as string, type: header[2] as ObjectType, size: Number(header[3]) };
      const answer = info ? readBody(info, this.#output) : undefined;
      answers.push(answer instanceof Promise ? await answer : answer);
    }
    return answers;
  }

  close(): void {
    this.#program.stop();
  }
}
