import { lstatSync, readdirSync, readlinkSync } from "node:fs";
import { join } from "node:path";
import { decodeName, fsPath } from "../../base/names.js";
import { createHash } from "../../platform/hashes.js";
import { hashFile } from "../../store/hashing.js";
import type { Expected } from "../inspect-file.js";

/** Names the content of a file, or the target of a link by its Git blob id, as a record stores it. */
export type FileHash = `${"sha256" | "sha1" | "link"}:${string}`;

/** A recorded value that is no FileHash expects nothing. */
export function expectedFrom(hash: unknown): Expected[] {
  const [kind, hex = ""] = typeof hash === "string" ? hash.split(":") : [];
  if (kind === "sha256") return [{ sha256: hex }];
  if (kind === "sha1") return [{ sha1: hex }];
  return kind === "link" ? [{ blob: hex, isLink: true }] : [];
}

export async function fileHashOf(file: string): Promise<FileHash> {
  if (!lstatSync(fsPath(file)).isSymbolicLink()) return `sha256:${await hashFile(file)}`;
  const target = readlinkSync(fsPath(file), "buffer");
  return `link:${createHash("sha256").update(`blob ${target.length}\0`).update(target).digest("hex")}`;
}

/** Every file and link, and with a closing slash every folder, which comes before what it holds. */
export function* walk(root: string, folder = ""): Generator<string> {
  for (const bytes of readdirSync(fsPath(join(root, folder)), "buffer")) {
    const path = folder + decodeName(bytes);
    if (!lstatSync(fsPath(join(root, path))).isDirectory()) yield path;
    else {
      yield `${path}/`;
      yield* walk(root, `${path}/`);
    }
  }
}

/** Of every file and link in an unpacked archive. */
export async function fileHashesIn(folder: string): Promise<Map<string, FileHash>> {
  const hashes = new Map<string, FileHash>();
  for (const path of walk(folder)) if (!path.endsWith("/")) hashes.set(path, await fileHashOf(join(folder, path)));
  return hashes;
}
