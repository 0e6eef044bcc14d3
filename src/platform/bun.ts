// The part of Bun's own interface that is used. Its `node:` modules are written in JavaScript and take milliseconds to
// load, which Git would wait for several times in each command. These need no loading.

/** What Bun's hashes and Node's have in common. */
export interface Hash {
  update(content: Uint8Array | string): Hash;
  digest(): Buffer;
  digest(encoding: "hex" | "base64"): string;
}

export interface BunProcess {
  /** Only if it was asked to be a pipe. */
  readonly stdin: { write(bytes: Buffer): unknown; flush(): unknown; end(): unknown };
  readonly stdout: ReadableStream<Uint8Array>;
  readonly stderr: ReadableStream<Uint8Array>;
  readonly exited: Promise<number>;
  /** Null if a signal ended it. */
  readonly exitCode: number | null;
  kill(): void;
}

export type BunInput = Buffer | "ignore" | "pipe";

interface BunSpawnOptions {
  readonly cwd: string;
  readonly env: Readonly<Record<string, string | undefined>>;
  readonly stdio: readonly [BunInput, "pipe", "pipe"];
}

export interface Bun {
  readonly CryptoHasher: {
    new (algorithm: string): Hash;
    hash(algorithm: string, content: Buffer | string, encoding: "hex"): string;
  };
  readonly unsafe: { setJITPolicy?(scale: number): void };
  spawn(argv: readonly string[], options: BunSpawnOptions): BunProcess;
  spawnSync(
    argv: readonly string[],
    options: BunSpawnOptions,
  ): { readonly exitCode: number | null; readonly stdout: Buffer; readonly stderr: Buffer };
  readableStreamToArrayBuffer(stream: ReadableStream): Promise<ArrayBuffer> | ArrayBuffer;
}

/** Undefined on Node. */
export const bun: Bun | undefined = (globalThis as { Bun?: Bun }).Bun;
