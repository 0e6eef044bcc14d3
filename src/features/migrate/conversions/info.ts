import { posix } from "node:path";
import { cached } from "../../../base/async.js";
import type { ObjectReader } from "../../../git/objects.js";
import type { Repository } from "../../../repository/repository.js";
import { chooseFiles, type FileChoice } from "../choose-files.js";
import type { Conversion } from "./conversion.js";
import { inspectBlob } from "./inspect-blob.js";

export interface InfoChoice extends FileChoice {
  /** Count only files of more than this many bytes. */
  readonly above?: number | undefined;
  /** Whether a pointer counts as its object, as the small file that it is, or not at all. The default is "follow". */
  readonly pointers?: "follow" | "no-follow" | "ignore" | undefined;
}

/** The versions of one kind of file. */
export interface SizeGroup {
  /** `*.ext`, or the name of a file without an extension. */
  readonly name: string;
  /** Of the files above the threshold. */
  bytes: number;
  filesAbove: number;
  files: number;
}

export interface SizeReport {
  /** Largest first. */
  readonly groups: readonly SizeGroup[];
  /** What pointers stand for. */
  readonly lfsObjects: SizeGroup;
}

/** Changes nothing, and adds up sizes. */
export function infoConversion(
  repository: Repository,
  reader: ObjectReader,
  choice: InfoChoice,
): Conversion & { report(): SizeReport } {
  const { above = 0, pointers = choice.fixup ? "ignore" : "follow" } = choice;
  const emptyGroup = (name: string): SizeGroup => ({ name, bytes: 0, filesAbove: 0, files: 0 });
  const groups = new Map<string, SizeGroup>();
  const lfsObjects = emptyGroup("LFS Objects");
  const seen = new Set<string>();
  const count = (group: SizeGroup, size: number): undefined => {
    group.files++;
    if (size <= above) return;
    group.filesAbove++;
    group.bytes += size;
  };
  return {
    ...chooseFiles(repository, choice),
    async convert({ id, path }) {
      if (seen.size === seen.add(id + path).size) return undefined;
      const { size, pointer } = await inspectBlob(reader, id);
      if (pointer && pointers !== "no-follow")
        return pointers === "follow" ? count(lfsObjects, pointer.size) : undefined;
      const name = posix.basename(path).replace(/^.*\./s, "*.");
      return count(
        cached(groups, name, () => emptyGroup(name)),
        size,
      );
    },
    report: () => ({
      groups: [...groups.values()]
        .filter(({ filesAbove }) => filesAbove > 0)
        .sort((a, b) => b.bytes - a.bytes || (a.name < b.name ? -1 : 1)),
      lfsObjects,
    }),
  };
}
