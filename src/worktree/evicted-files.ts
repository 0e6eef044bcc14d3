import { join } from "node:path";
import { ifAllowed } from "../base/errors.js";
import type { LfsFile } from "../formats/pointer.js";
import { lstatIfPresent } from "../platform/files.js";
import { type Repository, workTreeOf } from "../repository/repository.js";
import { readRecord, writeRecord } from "./output-folder/record-file.js";

// Which pointers in the work tree the user asked for. The file's time tells one from a pointer that is left there later.

const recordOf = ({ layout }: Repository): string => join(layout.gitDir, "lfs", "evicted.json");

const timeOf = (repository: Repository, path: string): number | undefined =>
  lstatIfPresent(join(workTreeOf(repository), path))?.mtimeMs;

/** Only advice depends on the record, so a failure to write it is passed over. */
export function noteEvicted(repository: Repository, files: readonly LfsFile[]): void {
  if (files.length === 0) return;
  ifAllowed(() => {
    const times = files.map(({ path }) => [path, timeOf(repository, path)] as const);
    writeRecord(recordOf(repository), [...readRecord(recordOf(repository)), ...times]);
  });
}

export function evictedFilter(repository: Repository): (path: string) => boolean {
  const record = readRecord(recordOf(repository));
  return (path) => record.has(path) && record.get(path) === timeOf(repository, path);
}
