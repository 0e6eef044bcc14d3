import { eagerly, inGroups, lazy } from "../base/async.js";
import { LfsError } from "../base/errors.js";
import { type BodyReader, CatFile, type GitObject, type ObjectInfo, readContent } from "./cat-file.js";
import type { Git } from "./git.js";

export type { GitObject, ObjectInfo };

type Consumer<T> = (chunks: AsyncIterable<Buffer>, info: ObjectInfo) => Promise<T>;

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
      const catFile = new CatFile(git, [mode]);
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
    const objects = await this.#contents().ask(ids, readContent);
    return objects.map((object, i) => {
      if (!object) throw missingGitObject(ids[i] as string);
      return object;
    });
  }

  async read(id: string): Promise<GitObject> {
    return (await this.readAll([id]))[0] as GitObject;
  }

  /** Hands an object of any size to `consume`, which must read all of it. */
  async stream<T>(id: string, consume: Consumer<T>): Promise<T> {
    const answer = await this.streamIfPresent(id, async (chunks, info) => ({ result: await consume(chunks, info) }));
    if (!answer) throw missingGitObject(id);
    return answer.result;
  }

  async streamIfPresent<T>(id: string, consume: Consumer<T>): Promise<T | undefined> {
    const [answer] = await this.#contents().ask([id], async (info, output) => {
      const result = await consume(output.pieces(info.size), info);
      await output.exactly(1);
      return result;
    });
    return answer;
  }

  close(): void {
    this.#isClosed = true;
    for (const catFile of this.#started) catFile.close();
  }
}

type Groups<T> = Iterable<readonly T[]> | AsyncIterable<readonly T[]>;

const GROUP_SIZE = 500;

/**
 * Yields each group with an answer for each of its items. Git is sent all the ids without waiting for any answer, so
 * it can write in large blocks. Three writes for each object would take it as long as finding the objects does.
 */
async function* askInBulk<T extends { readonly id: string }, Answer>(
  git: Git,
  mode: string,
  groups: Groups<T>,
  readBody: BodyReader<Answer>,
): AsyncGenerator<[T[], Answer[]]> {
  let catFile: CatFile | undefined;
  let isWanted = true;
  async function* sent(): AsyncGenerator<[T[], CatFile]> {
    try {
      for await (const group of groups) {
        if (!isWanted) return;
        for (const items of inGroups(group, GROUP_SIZE)) {
          catFile ??= new CatFile(git, [mode, "--buffer"]);
          catFile.send(items.map(({ id }) => id));
          yield [items, catFile];
        }
      }
    } finally {
      catFile?.endInput();
    }
  }
  try {
    for await (const [items, source] of eagerly(sent())) {
      const answers = await source.read(items.length, readBody);
      const missing = items[answers.indexOf(undefined)];
      if (missing) throw missingGitObject(missing.id);
      yield [items, answers as Answer[]];
    }
  } finally {
    isWanted = false;
    catFile?.close();
  }
}

/** The type and size of many objects. Throws if one is missing. */
export function describeInBulk<T extends { readonly id: string }>(
  git: Git,
  groups: Groups<T>,
): AsyncGenerator<[T[], ObjectInfo[]]> {
  return askInBulk(git, "--batch-check", groups, (info) => info);
}

/** The content of many small objects. Throws if one is missing. */
export function readInBulk<T extends { readonly id: string }>(
  git: Git,
  groups: Groups<T>,
): AsyncGenerator<[T[], GitObject[]]> {
  return askInBulk(git, "--batch", groups, readContent);
}
