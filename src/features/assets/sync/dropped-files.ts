import { join } from "node:path";
import { lookalikePaths } from "../../../platform/file-names.js";
import { sha256 } from "../../../platform/hashes.js";
import { isSameStatus } from "../../../worktree/inspect-file.js";
import type { OutputFolder } from "../../../worktree/output-folder/output-folder.js";
import { pathFault } from "../../../worktree/output-folder/paths.js";
import { readRecord, writeRecord } from "../../../worktree/output-folder/record-file.js";
import type { Group } from "./groups.js";

/** Where case does not count, a file that a build has respelled is also found under the name that it dropped. */
function respelled(output: OutputFolder, listed: Iterable<string>, earlier: Iterable<string>): Set<string> {
  const pairs = [...lookalikePaths([...listed, ...earlier])];
  return new Set(pairs.filter(([one, other]) => isSameStatus(output.stat(one), output.stat(other))).flat());
}

/**
 * Unreal deletes the files that an earlier build had and the new one has not. So does this, except for those that
 * someone has changed. It also notes the files of the new build. Resolves with the paths that it deleted.
 */
export async function removeDroppedFiles(output: OutputFolder, groups: readonly Group[]): Promise<string[]> {
  const builds = groups.filter(({ source }) => source.manifest.format === "unreal");
  if (builds.length === 0) return [];
  const seriesOf = ({ prefix, source }: Group): string => sha256(JSON.stringify([prefix, source.series]));
  const pathsOf = ({ prefix, source }: Group): string[] => source.manifest.assets.map(({ path }) => prefix + path);
  const [updated, listed] = [new Set<unknown>(builds.map(seriesOf)), new Set(groups.flatMap(pathsOf))];
  const file = join(output.scratch.root, "builds.json");
  const record = readRecord(file);
  const before = JSON.stringify([...record]);
  const kept = respelled(
    output,
    listed,
    [...record.keys()].filter((path) => !pathFault(path)),
  );
  const removed: string[] = [];
  for (const [path, series] of record) {
    if (!updated.has(series) || listed.has(path)) continue;
    if (!pathFault(path) && !kept.has(path) && output.stat(path) && (await output.inspect(path)).match) {
      await output.replace(path, undefined, []);
      output.written.set(path, undefined);
      removed.push(path);
    }
    record.delete(path);
  }
  for (const build of builds) {
    const series = seriesOf(build);
    for (const path of pathsOf(build)) record.set(path, series);
  }
  if (JSON.stringify([...record]) !== before) writeRecord(file, record);
  return removed;
}
