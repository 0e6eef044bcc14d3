import { cached } from "../../../base/async.js";
import type { Chunks } from "../../../base/descriptors.js";
import { LfsError } from "../../../base/errors.js";
import { LFS_ATTRIBUTES, NO_LFS_ATTRIBUTES } from "../../../formats/attributes.js";
import type { PathSelection } from "../../../formats/patterns.js";
import type { LfsFile, Pointer } from "../../../formats/pointer.js";
import type { ObjectReader } from "../../../git/objects.js";
import { BLOCK_SIZE } from "../../../platform/files.js";
import type { Repository } from "../../../repository/repository.js";
import { contentOf } from "../../../worktree/working-file.js";
import { chooseFiles, isAttributesPath, linesFor } from "../choose-files.js";
import type { ObjectSink, PackWriter } from "../rewrite/pack-writer.js";
import type { Conversion, Wordings } from "./conversion.js";
import { inspectBlob } from "./inspect-blob.js";

/** Makes the blob that takes a pointer's place. */
export type Expand = (pointer: Pointer & LfsFile) => Promise<string>;

/** Replaces pointers by whatever `expand` makes of them. */
export function exportConversion(
  repository: Repository,
  reader: ObjectReader,
  selection: PathSelection,
  expand: Expand,
): Conversion {
  const { selects } = chooseFiles(repository, selection);
  const untracking = linesFor(selection.include, NO_LFS_ATTRIBUTES);
  const kept = linesFor(selection.exclude, LFS_ATTRIBUTES);
  const lines: Wordings = [
    [...linesFor(selection.include, "!text !filter !merge !diff"), ...kept],
    [...untracking, ...kept],
    untracking,
  ];
  const converted = new Map<string, Promise<string | undefined>>();
  return {
    selects: (path, rules) => !isAttributesPath(path) && selects(path, rules),
    convert: ({ id, path }) =>
      cached(converted, id, async () => {
        const { pointer } = await inspectBlob(reader, id);
        return pointer && expand({ ...pointer, path });
      }),
    attributeLines: () => lines,
  };
}

/** For a first pass, which only finds out what would be exported. */
export function listInto(files: LfsFile[], sink: ObjectSink): Expand {
  return async ({ oid, size, path }) => {
    files.push({ oid, size, path });
    return sink.add("blob", Buffer.from(size > 0 ? oid : ""));
  };
}

/** Copies stored objects into the pack, one at a time so that memory does not grow with how many are waiting. */
export function copyInto(pack: PackWriter, repository: Repository): Expand {
  const { store } = repository;
  const add = async (size: number, chunks: () => Chunks): Promise<string> => {
    if (size > BLOCK_SIZE) return pack.addLargeBlob(size, chunks);
    const pieces: Buffer[] = [];
    for await (const chunk of chunks()) pieces.push(Buffer.from(chunk));
    return pack.add("blob", Buffer.concat(pieces));
  };
  const copy: Expand = async (file) => {
    if (!(await store.verify(file)))
      throw new LfsError("object-missing", `the object of ${file.path} (${file.oid}) has gone from the store`);
    if (!file.extensions?.length) return add(file.size, () => store.read(file));
    // The size of what the extensions give back is known only afterwards.
    return store.withContent(contentOf(repository, file, file.path), (pending) =>
      add(pending.size, () => pending.chunks()),
    );
  };
  let turn: Promise<unknown> = Promise.resolve();
  return (file) => {
    const copying = turn.then(() => copy(file));
    turn = copying;
    return copying;
  };
}
