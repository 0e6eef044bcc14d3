import { posix } from "node:path";
import { cached } from "../../../base/async.js";
import { clean } from "../../../filter/clean.js";
import { LFS_ATTRIBUTES, NO_LFS_ATTRIBUTES, spellPattern } from "../../../formats/attributes.js";
import { isOwnFile } from "../../../formats/own-files.js";
import { escapeGlob } from "../../../formats/patterns.js";
import type { ObjectReader } from "../../../git/objects.js";
import type { Repository } from "../../../repository/repository.js";
import { chooseFiles, type FileChoice, linesFor } from "../choose-files.js";
import type { ObjectSink } from "../rewrite/pack-writer.js";
import type { Blob, Conversion, Wordings } from "./conversion.js";
import { inspectBlob } from "./inspect-blob.js";

export interface ImportChoice extends FileChoice {
  /** Only files of at least this many bytes. */
  readonly above?: number | undefined;
  readonly dryRun?: boolean | undefined;
}

/** The pattern that tracks a file when the user gave none: its extension, or with `exact` or without one, its path. */
function patternFor(path: string, exact: boolean): string {
  const name = posix.basename(path);
  if (exact || !name.includes(".")) return spellPattern(`/${escapeGlob(path)}`);
  const glob = `*${escapeGlob(name.slice(name.lastIndexOf(".")))}`;
  return /^[!-\uffff]*$/.test(glob) ? glob : spellPattern(glob);
}

/** Replaces files by pointers, and stores their content. */
export function importConversion(
  repository: Repository,
  reader: ObjectReader,
  sink: ObjectSink,
  choice: ImportChoice,
): Conversion {
  const { above = 0, fixup, dryRun } = choice;
  const chosen = chooseFiles(repository, choice);
  const included = linesFor(choice.include, LFS_ATTRIBUTES);
  const inWords = (tracking: readonly string[]): Wordings => [
    [...tracking, ...linesFor(choice.exclude, "!text -filter -merge -diff")],
    [...tracking, ...linesFor(choice.exclude, `${NO_LFS_ATTRIBUTES} !text`)],
    tracking,
  ];
  const inferred = new Set<string>();
  const converted = new Map<string, Promise<string>>();
  let lines: Wordings | undefined;

  const toPointer = async ({ id, path }: Blob): Promise<string> => {
    if (dryRun) return (await inspectBlob(reader, id)).pointer ? id : sink.add("blob", Buffer.from(id));
    return sink.add("blob", await reader.stream(id, (chunks) => clean(repository, chunks, path)));
  };
  return {
    outsideRules: chosen.outsideRules,
    makesPointers: true,
    selects: (path, rules) => !isOwnFile(path) && chosen.selects(path, rules),
    async convert(blob) {
      if (above > 0 && ((await reader.describe([blob.id]))[0]?.size ?? above) < above) return undefined;
      return cached(converted, blob.id, () => toPointer(blob));
    },
    note(path) {
      if (fixup || included.length > 0) return;
      const line = `${patternFor(path, above > 0)} ${LFS_ATTRIBUTES}`;
      if (inferred.size < inferred.add(line).size) lines = undefined;
    },
    attributeLines() {
      lines ??= inWords([...included, ...inferred]);
      return lines;
    },
  };
}
