import * as fs from "node:fs";
import { basename, join } from "node:path";
import { expect } from "vitest";
import { type Folder, oidOf } from "../support/sandbox.js";

/** The files below a folder, as paths from it. */
export function filesBelow(folder: string): string[] {
  if (!fs.existsSync(folder)) return [];
  const names = fs.readdirSync(folder, { recursive: true, encoding: "utf8" });
  return names.filter((name) => !fs.lstatSync(join(folder, name)).isDirectory());
}

/** The ids of the objects that are stored or set aside, once each has been checked against its name. */
export function provenObjects(repository: Folder): string[] {
  return ["objects", "pruned"].flatMap((kind) =>
    filesBelow(repository.path(".git/lfs", kind)).map((name) => {
      expect(repository.oid(join(".git/lfs", kind, name)), `lfs/${kind}/${name}`).toBe(basename(name));
      return basename(name);
    }),
  );
}

/** The content that a blob or a working file stands for: the one that it points at, or itself. */
function standsFor(bytes: Buffer): string {
  return /^version \S+\noid sha256:(\w{64})\nsize \d+\n$/.exec(bytes.toString("latin1", 0, 200))?.[1] ?? oidOf(bytes);
}

/** Each file is its content or its pointer, nothing else is in the work tree, and Git can read its index and refs. */
export async function expectWhole(repository: Folder, files: ReadonlyMap<string, string>) {
  for (const [path, oid] of files) expect(standsFor(repository.read(path)), path).toBe(oid);
  const present = fs.readdirSync(repository.dir).filter((name) => ![".git", ".gitattributes"].includes(name));
  expect(present.sort()).toEqual([...files.keys()].sort());
  await repository.git("fsck", "--no-dangling");
}

export async function expectCheckedOut(repository: Folder, files: ReadonlyMap<string, string>) {
  for (const [path, oid] of files) expect(repository.oid(path), path).toBe(oid);
  expect(await repository.status()).toBe("");
}
