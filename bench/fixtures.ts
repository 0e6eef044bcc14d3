import { createCipheriv, createHash } from "node:crypto";
import { appendFileSync, mkdirSync, renameSync } from "node:fs";
import { dirname, join } from "node:path";
import { formatPointer } from "../src/formats/pointer.js";
import type { Lab } from "./lab.js";

export const ATTRIBUTES = "*.bin filter=lfs diff=lfs merge=lfs -text\n";

export type Changes = Array<readonly [path: string, content: string | Buffer]>;

/** Bytes that do not compress, and that are the same for the same seed. */
export function* noise(seed: number, size: number): Generator<Buffer> {
  const cipher = createCipheriv("aes-256-ctr", createHash("sha256").update(String(seed)).digest(), Buffer.alloc(16));
  for (let left = size; left > 0; left -= 1 << 24) yield cipher.update(Buffer.alloc(Math.min(left, 1 << 24)));
}

/** Returns the content's id. */
export function writeNoise(path: string, seed: number, size: number): string {
  const hash = createHash("sha256");
  mkdirSync(dirname(path), { recursive: true });
  for (const block of noise(seed, size)) {
    appendFileSync(path, block);
    hash.update(block);
  }
  return hash.digest("hex");
}

/** Makes an object in the lab's server, or in its `objects`, which has a store's layout. Returns its pointer. */
export function makeObject(lab: Lab, place: "server" | "objects", seed: number, size: number): string {
  const oid = writeNoise(lab.path("new"), seed, size);
  const folder = place === "server" ? lab.path(place) : lab.path(place, oid.slice(0, 2), oid.slice(2, 4));
  mkdirSync(folder, { recursive: true });
  renameSync(lab.path("new"), join(folder, oid));
  return formatPointer({ oid, size });
}

export const assetPath = (index: number): string => `d${index % 50}/f${index}.bin`;

export function times<T>(count: number, make: (index: number) => T): T[] {
  return Array.from({ length: count }, (_, index) => make(index));
}

/** Makes the repository `origin`, with a commit for each set of changes. */
export function makeOrigin(lab: Lab, commits: readonly Changes[]): Promise<void> {
  const stream = commits.flatMap((changes, index) => [
    `commit refs/heads/main\ncommitter bench <bench@example.invalid> ${1_500_000_000 + index} +0000\ndata 0\n`,
    ...changes.flatMap(([path, content]) => [`M 644 inline ${path}\ndata ${content.length}\n`, content, "\n"]),
  ]);
  const input = Buffer.concat(stream.map((piece) => Buffer.from(piece)));
  return lab.sh("git init -q origin; git -C origin fast-import --quiet", { input });
}

/** 3,000 text files, then commits that each change one of them and one of 400 assets. */
export function longHistory(commits: number, asset: (index: number) => string | Buffer, first: Changes): Changes[] {
  const textPath = (index: number): string => `s${index % 100}/t${index % 3000}.txt`;
  return [
    [...first, ...times(3000, (i) => [textPath(i), `first ${i}\n`] as const)],
    ...times<Changes>(commits, (i) => [
      [textPath(i), `change ${i}\n`],
      [`d${i % 20}/f${i % 400}.bin`, asset(i)],
    ]),
  ];
}
