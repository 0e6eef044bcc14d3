import { createHash } from "node:crypto";
import { createWriteStream, existsSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pipeline } from "node:stream/promises";
import { create } from "tar";
import { ZipFile } from "yazl";
import { VERSION } from "../../src/platform/this-program.js";
import { isWindows, TARGETS, type Target } from "./targets.js";

const topFolder = (target: Target): string => `git-lfs-ts-${VERSION}-${target.name}`;

const archiveName = (target: Target): string => `${topFolder(target)}.${isWindows(target) ? "zip" : "tar.gz"}`;

function zip(folder: string, names: readonly string[], prefix: string): NodeJS.ReadableStream {
  const archive = new ZipFile();
  for (const name of names) archive.addFile(join(folder, name), `${prefix}/${name}`);
  archive.end();
  return archive.outputStream;
}

function tarball(folder: string, names: readonly string[], prefix: string): AsyncIterable<Buffer> {
  return create(
    {
      cwd: folder,
      prefix,
      gzip: true,
      portable: true,
      // A file on Windows has no mode to copy.
      onWriteEntry({ path, stat }) {
        if (stat) stat.mode = path === "git-lfs" ? 0o755 : 0o644;
      },
    },
    [...names],
  );
}

/** Packs the files `names` of the target's folder in `release`, and returns the archive's path. */
export async function writeArchive(release: string, target: Target, names: readonly string[]): Promise<string> {
  const path = join(release, archiveName(target));
  const pack = isWindows(target) ? zip : tarball;
  await pipeline(pack(join(release, target.name), names, topFolder(target)), createWriteStream(`${path}.part`));
  renameSync(`${path}.part`, path);
  return path;
}

/** Covers every archive of this version in `release`, in the format of `sha256sum`. Returns the file's path. */
export function writeChecksums(release: string): string {
  const sum = (name: string): string =>
    createHash("sha256")
      .update(readFileSync(join(release, name)))
      .digest("hex");
  const names = TARGETS.map(archiveName).filter((name) => existsSync(join(release, name)));
  const path = join(release, "SHA256SUMS");
  writeFileSync(path, names.map((name) => `${sum(name)}  ${name}\n`).join(""));
  return path;
}
