import * as fs from "node:fs";
import { writeAll } from "../../../base/descriptors.js";
import { asLfsError, isExpected, LfsError, messageOf } from "../../../base/errors.js";
import { fsPath, quoted } from "../../../base/names.js";
import { formatSize } from "../../../formats/sizes.js";
import { lstatIfPresent, removeIfPresent } from "../../../platform/files.js";
import { pathFault } from "../../../worktree/output-folder/paths.js";
import { SymlinkGuard } from "../../../worktree/symlink-guard.js";
import { tidyPath } from "../manifests/asset.js";
import type { ArchiveEntry, ArchiveReader } from "./entry.js";

const MAX_ENTRIES = 500_000;

/** Real assets shrink to a tenth at best, and an archive that is made to fill a disk to a thousandth. */
const unpackedLimit = (archiveSize: number): number => (512 << 20) + 100 * archiveSize;

export interface UnpackOptions {
  /** Takes only what is in this top folder, and leaves the folder's name out. */
  readonly within?: string;
  readonly signal?: AbortSignal | undefined;
}

function refuse({ path }: ArchiveEntry, cause: string): never {
  throw new LfsError("archive", `the archive's entry ${quoted(path)} ${cause}`, {
    hint: "Nothing of it was installed. Tell whoever publishes it.",
  });
}

/** A link may climb only at its start, through folders that are real, and no higher than the root. */
function staysInside(path: string, target: string): boolean {
  const [, climb = "", rest = ""] = /^((?:\.\.(?:\/|$))*)(.*)$/s.exec(tidyPath(target)) ?? [];
  const depth = path.split("/").length - 1;
  return Math.ceil(climb.length / 3) <= depth && (rest === "" || !pathFault(rest.replace(/\/$/, "")));
}

async function writeFile(target: string, entry: ArchiveEntry, signal: AbortSignal | undefined): Promise<void> {
  const fd = fs.openSync(fsPath(target), "wx", entry.executable ? 0o777 : 0o666);
  try {
    for await (const chunk of await entry.content()) {
      signal?.throwIfAborted();
      writeAll(fd, chunk);
    }
  } finally {
    fs.closeSync(fd);
  }
}

/** The folder that is being filled, and the paths that files and links have been given in it. */
interface Destination {
  readonly folders: SymlinkGuard;
  readonly paths: Set<string>;
}

async function create(
  { folders, paths }: Destination,
  path: string,
  entry: ArchiveEntry,
  options: UnpackOptions,
): Promise<void> {
  if (folders.check(path) === "blocked") refuse(entry, "lies behind a link or a file");
  if (entry.kind === "folder") return void folders.prepare(`${path}/file`);
  if (entry.kind === "special file") refuse(entry, "is a device or a pipe");
  const target = folders.prepare(path);
  // Of two entries with one name, the later counts. Two names that only this file system takes for one were both meant.
  if (removeIfPresent(target) && !paths.has(path))
    refuse(entry, "has a name that this file system cannot tell from an earlier entry's");
  paths.add(path);
  if (entry.kind === "file") return writeFile(target, entry, options.signal);
  const outside = `is a link to ${quoted(entry.target)}, which is outside the archive`;
  if (entry.kind === "symbolic link") {
    if (!staysInside(path, entry.target)) refuse(entry, outside);
    return fs.symlinkSync(fsPath(tidyPath(entry.target) || "."), fsPath(target));
  }
  const linked = tidyPath(entry.target);
  const original = !pathFault(linked) && folders.check(linked) === "present" && folders.prepare(linked);
  if (!original || !lstatIfPresent(original)?.isFile()) refuse(entry, outside);
  fs.linkSync(fsPath(original), fsPath(target));
}

/** Unpacks into a folder that does not exist yet. Resolves with how many entries were taken. */
export async function unpack(
  read: ArchiveReader,
  file: string,
  folder: string,
  options: UnpackOptions,
): Promise<number> {
  const limit = unpackedLimit(fs.statSync(file).size);
  const prefix = options.within === undefined ? "" : `${options.within}/`;
  const destination = { folders: new SymlinkGuard(folder), paths: new Set<string>() };
  let [seen, taken, bytes] = [0, 0, 0];
  fs.mkdirSync(folder);
  try {
    for await (const entry of read(file)) {
      options.signal?.throwIfAborted();
      bytes += entry.size;
      if (++seen > MAX_ENTRIES) refuse(entry, `is past the limit of ${MAX_ENTRIES} entries`);
      if (bytes > limit) refuse(entry, `takes the unpacked size past the limit of ${formatSize(limit)}`);
      const path = tidyPath(entry.path).replace(/(?<=.)\/$/, "");
      if (path === "") continue;
      const fault = pathFault(path);
      if (fault) refuse(entry, fault);
      if (!`${path}/`.startsWith(prefix)) continue;
      taken++;
      if (path.length > prefix.length) await create(destination, path.slice(prefix.length), entry, options);
    }
  } catch (cause) {
    options.signal?.throwIfAborted();
    if (isExpected(cause)) throw asLfsError(cause);
    // The archive libraries report damage with plain errors.
    throw new LfsError("archive", `the archive is damaged: ${messageOf(cause)}`, { cause });
  }
  return taken;
}
