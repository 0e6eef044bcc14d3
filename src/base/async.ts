export interface Deferred<T> {
  readonly promise: Promise<T>;
  resolve(value: T): void;
  reject(reason: unknown): void;
}

export function deferred<T = void>(): Deferred<T> {
  let resolve!: (value: T) => void;
  let reject!: (reason: unknown) => void;
  const promise = new Promise<T>((yes, no) => {
    resolve = yes;
    reject = no;
  });
  return { promise: awaitedLater(promise), resolve, reject };
}

/** Marks a promise that is started now and awaited later, or perhaps never, so an early rejection is not fatal. */
export function awaitedLater<T>(promise: Promise<T>): Promise<T> {
  promise.catch(() => {});
  return promise;
}

/** Computes a value on first use. */
export function lazy<T>(compute: () => T): () => T {
  let result: { value: T } | undefined;
  return () => {
    result ??= { value: compute() };
    return result.value;
  };
}

export function cached<K, V>(cache: Map<K, V>, key: K, compute: () => V): V {
  if (!cache.has(key)) cache.set(key, compute());
  return cache.get(key) as V;
}

/** Runs `work` on each item, `limit` at a time. After a failure nothing new starts, and what is running ends first. */
export async function forEachLimited<T>(
  items: Iterable<T>,
  limit: number,
  work: (item: T) => Promise<void>,
): Promise<void> {
  const pending = items[Symbol.iterator]();
  const failures: unknown[] = [];
  const worker = async (): Promise<void> => {
    for (let next = pending.next(); !next.done && failures.length === 0; next = pending.next()) {
      await work(next.value).catch((error) => failures.push(error));
    }
  };
  await Promise.all(Array.from({ length: limit }, worker));
  if (failures.length > 0) throw failures[0];
}

/** Work that is started as it comes, `limit` at a time. After a failure nothing new starts. */
export class WorkPool {
  /** Work is taken from the end of `#due`, which is refilled from `#waiting`: shifting a long array copies it. */
  #waiting: Array<() => Promise<void>> = [];
  #due: Array<() => Promise<void>> = [];
  readonly #workers = new Set<Promise<void>>();
  readonly #failures: unknown[] = [];
  readonly #limit: number;

  #running = 0;

  constructor(limit: number) {
    this.#limit = limit;
  }

  add(work: () => Promise<void>): void {
    this.#waiting.push(work);
    if (this.#running >= this.#limit) return;
    const worker = this.#work().then(() => void this.#workers.delete(worker));
    this.#workers.add(worker);
  }

  /** Waits for all of it, and throws the first failure. */
  async finish(): Promise<void> {
    while (this.#workers.size > 0) await Promise.all(this.#workers);
    if (this.#failures.length > 0) throw this.#failures[0];
  }

  async #work(): Promise<void> {
    this.#running++;
    while (this.#due.length + this.#waiting.length > 0 && this.#failures.length === 0) {
      if (this.#due.length === 0) [this.#due, this.#waiting] = [this.#waiting.reverse(), []];
      await this.#due
        .pop()?.()
        .catch((error) => this.#failures.push(error));
    }
    this.#running--;
  }
}

/** Gathers a stream of groups into one list. */
export async function collect<T>(groups: AsyncIterable<readonly T[]>): Promise<T[]> {
  const all: T[] = [];
  for await (const group of groups) for (const item of group) all.push(item);
  return all;
}

export function* inGroups<T>(items: readonly T[], size: number): Generator<T[]> {
  for (let at = 0; at < items.length; at += size) yield items.slice(at, at + size);
}

/** Takes the items of `source` as fast as it gives them, and yields them at the caller's pace. */
export async function* eagerly<T>(source: AsyncGenerator<T>): AsyncGenerator<T> {
  type Link = { readonly item: T; readonly next: Promise<Link> } | undefined;
  const take = (): Promise<Link> =>
    awaitedLater(source.next().then(({ done, value }) => (done ? undefined : { item: value, next: take() })));
  try {
    for (let link = await take(); link; link = await link.next) yield link.item;
  } finally {
    awaitedLater(source.return(undefined));
  }
}

/** Yields the result of `work` for each item in order, having begun it for the next few. */
export async function* workingAhead<T, R>(
  items: Iterable<T> | AsyncIterable<T>,
  ahead: number,
  work: (item: T) => Promise<R>,
): AsyncGenerator<R> {
  const begun: Array<Promise<R>> = [];
  for await (const item of items) if (begun.push(awaitedLater(work(item))) > ahead) yield begun.shift() as Promise<R>;
  yield* begun;
}
