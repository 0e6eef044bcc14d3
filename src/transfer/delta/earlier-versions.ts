import { join } from "node:path";
import { cached, collect } from "../../base/async.js";
import { ifAllowed } from "../../base/errors.js";
import { encodeName } from "../../base/names.js";
import { isOid, type LfsFile, POINTER_LIMIT, tryParsePointer } from "../../formats/pointer.js";
import type { Git } from "../../git/git.js";
import { smallBlobs } from "../../git/history.js";
import { ObjectReader } from "../../git/objects.js";
import {
  pathWithin,
  readTextIfPresent,
  realPathIfPresent,
  statIfPresent,
  writeFileAtomic,
} from "../../platform/files.js";
import { sha256 } from "../../platform/hashes.js";
import { objectPath } from "../../store/object-path.js";
import type { Store } from "../../store/store.js";

/** Another version of a path that is on this disk. A working file has no id. */
export interface VersionAtHand {
  readonly path: string;
  readonly size: number;
  readonly oid?: string;
}

const MAX_COMMITS = 2000;
const MAX_VERSIONS = 8;

/** The objects that each of these paths has had in any branch or reflog, newest first. Nothing is fetched for it. */
export async function versionsInHistory(git: Git, paths: readonly string[]): Promise<Map<string, string[]>> {
  const options = ["--all", "--reflog", `--max-count=${MAX_COMMITS}`, "--missing=allow-any"];
  const range = { options, paths: paths.filter((path) => !path.includes("\n")) };
  const versions = new Map<string, string[]>();
  if (range.paths.length === 0) return versions;
  const blobs = await collect(smallBlobs(git.with({ env: { GIT_LITERAL_PATHSPECS: "1" } }), range, POINTER_LIMIT));
  const objects = await ObjectReader.during(git, (reader) => reader.readAll(blobs.map(({ id }) => id)));
  for (const [i, { path }] of blobs.entries()) {
    const pointer = tryParsePointer(objects[i]?.content ?? "");
    if (pointer) cached(versions, path, () => []).push(pointer.oid);
  }
  return versions;
}

const recordOf = (store: Store, path: string): string => join(store.root, "versions", sha256(encodeName(path)));

function recordedVersions(store: Store, path: string): string[] {
  const text = store.shared ? ifAllowed(() => readTextIfPresent(recordOf(store, path))) : undefined;
  return text?.split("\n").filter(isOid) ?? [];
}

/** A shallow clone has no history to tell it which objects of a shared store were once at a path. */
export function recordVersion(store: Store, { oid, path }: LfsFile): void {
  if (!store.shared) return;
  const oids = [...new Set([oid, ...recordedVersions(store, path)])].slice(0, MAX_VERSIONS);
  ifAllowed(() => {
    store.folders.ensure(join(store.root, "versions"));
    writeFileAtomic(recordOf(store, path), `${oids.join("\n")}\n`);
  });
}

function stored(store: Store, oid: string): VersionAtHand[] {
  for (const folder of [store.objectsDir, ...store.setAsideDirs, ...store.references()]) {
    const path = objectPath(folder, oid);
    const stats = ifAllowed(() => statIfPresent(path));
    if (stats?.isFile()) return [{ path, size: stats.size, oid }];
  }
  return [];
}

/** The ranges that are asked for tell the host something about the old file, so no link may lead out of the work tree. */
function workingFile(workTree: string, file: LfsFile): VersionAtHand[] {
  const path = realPathIfPresent(join(workTree, file.path));
  if (!path || pathWithin(realPathIfPresent(workTree) ?? workTree, path) === undefined) return [];
  const stats = statIfPresent(path);
  return stats?.isFile() ? [{ path, size: stats.size }] : [];
}

/** The versions of a file that are here, beginning with the nearest in its `history` and ending with the working file. */
export function versionsAtHand(
  store: Store,
  workTree: string | undefined,
  file: LfsFile,
  history: readonly string[],
): VersionAtHand[] {
  const own = history.indexOf(file.oid);
  const nearestFirst = history
    .map((oid, at) => ({ oid, distance: Math.abs(at - own) }))
    .sort((a, b) => a.distance - b.distance)
    .map(({ oid }) => oid);
  const versions: VersionAtHand[] = [];
  for (const oid of new Set([...nearestFirst, ...recordedVersions(store, file.path)]))
    if (oid !== file.oid && versions.length < MAX_VERSIONS) versions.push(...stored(store, oid));

  if (workTree) versions.push(...(ifAllowed(() => workingFile(workTree, file)) ?? []));
  return versions.filter(({ size }) => size >= POINTER_LIMIT);
}
