import { sep } from "node:path";
import { cached } from "../../base/async.js";
import type { OperationOptions } from "../../base/progress.js";
import { isZeroId } from "../../formats/object-id.js";
import type { PathSelection } from "../../formats/patterns.js";
import type { LfsFile } from "../../formats/pointer.js";
import type { Range } from "../../git/history.js";
import { emptyTreeId, listChanges } from "../../git/listings.js";
import { resolveHead, resolveRefs } from "../../git/refs.js";
import { statIfPresent } from "../../platform/files.js";
import type { Repository } from "../../repository/repository.js";
import { withoutLookalikes } from "../../scan/pointer-lookalikes.js";
import { type Scan, scanEntries, scanRangeByPath, scanTree } from "../../scan/pointers.js";
import { selectionFilter } from "../../scan/selection.js";

export interface ListFilesOptions extends PathSelection, Pick<OperationOptions, "signal"> {
  /** The default is HEAD together with the index. */
  readonly ref?: string | undefined;
  /** Only the versions that `ref` has gained since this ref. */
  readonly since?: string | undefined;
  /** Every version in the history of every ref. */
  readonly all?: boolean | undefined;
  /** Also the files that the history of `ref` had, and it has not. */
  readonly deleted?: boolean | undefined;
}

export interface ListedFile extends LfsFile {
  /** Whether the working tree has a file of that size at that path. */
  readonly checkedOut: boolean;
  /** Whether the object is in the local store. */
  readonly downloaded: boolean;
}

async function* scans(
  { git, layout }: Repository,
  { ref, since, all, deleted }: ListFilesOptions,
): AsyncGenerator<{ scan: Scan; range?: Range }> {
  const [tip, base] =
    ref === undefined
      ? [await resolveHead(git)]
      : (await resolveRefs(git, since === undefined ? [ref] : [ref, since])).map(({ id }) => id);
  if (ref === undefined && layout.workTree) {
    const against = tip ?? (await emptyTreeId(git));
    const changes = await Promise.all(
      [["--cached"], []].map((flags) => listChanges(git, ["diff-index", ...flags, against, "--"])),
    );
    const sides = changes.flat().map(({ before, after }) => (isZeroId(after.id) ? before : after));
    const entries = sides.filter(({ id }) => !isZeroId(id));
    yield { scan: scanEntries(git, entries) };
  }
  const history = (range: Range): { scan: Scan; range: Range } => ({ scan: scanRangeByPath(git, range), range });
  if (all) yield history({ options: ["--all"] });
  else if (tip && base) yield history({ from: [tip], except: [base] });
  else if (tip) {
    yield { scan: scanTree(git, tip), range: { from: [tip], options: ["--no-walk"] } };
    if (deleted) yield history({ from: [tip] });
  }
}

/** The LFS files of a tree or of a stretch of history, a group at a time as they are found. */
export async function* listLfsFiles(
  repository: Repository,
  options: ListFilesOptions = {},
): AsyncGenerator<ListedFile[]> {
  const { store, layout } = repository;
  const wanted = selectionFilter(repository, options) ?? (() => true);
  const everyVersion = options.all || options.since !== undefined;
  const seen = new Set<string>();
  const isNew = ({ path, oid }: LfsFile): boolean => seen.size < seen.add(everyVersion ? oid + path : path).size;
  const sizes = new Map<string, number | undefined>();
  const sizeInTree = (path: string): number | undefined =>
    cached(sizes, path, () => (layout.workTree ? statIfPresent(layout.workTree + sep + path)?.size : undefined));
  // A file whose object is not here may be plain text. From the first of them on, all wait for one question to Git.
  const waiting: ListedFile[][] = [];
  const ranges: Range[] = [];
  for await (const { scan, range } of scans(repository, options)) {
    if (range) ranges.push(range);
    for await (const group of scan) {
      options.signal?.throwIfAborted();
      const files = group
        .filter((file) => wanted(file.path) && isNew(file))
        .map(({ path, oid, size }) => ({
          path,
          oid,
          size,
          checkedOut: sizeInTree(path) === size,
          downloaded: store.has({ oid, size }),
        }));
      if (waiting.length === 0 && files.every(({ downloaded }) => downloaded)) yield files;
      else waiting.push(files);
    }
  }
  if (waiting.length > 0) yield await withoutLookalikes(repository, waiting.flat(), ranges);
}
