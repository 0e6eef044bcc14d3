import { type FileHash, fileHashesIn, walk } from "../../../worktree/output-folder/file-hashes.js";
import type { OutputFolder } from "../../../worktree/output-folder/output-folder.js";
import {
  type Installation,
  inspectInstalled,
  isReplacedBy,
  judgeDropped,
  type Receipt,
  readReceipts,
} from "./receipts.js";

/** What installing an unpacked package does to the output. */
export interface Plan {
  readonly unpacked: string;
  /** The receipts of what it takes the place of. */
  readonly previous: readonly Receipt[];
  /** Each with a closing slash, parents first. */
  readonly folders: ReadonlySet<string>;
  /** To be written. */
  readonly files: ReadonlyMap<string, FileHash>;
  /** The files that only the previous version had. */
  readonly removed: readonly string[];
  /** Left as they are, because they hold something else than this package put there. */
  readonly kept: readonly string[];
  /** Those of `kept` that are still the package's, with what they held before the edit. */
  readonly stillEdited: ReadonlyMap<string, FileHash>;
}

/** Changes nothing. With `keepsOthers`, no file is planned over one that the package did not write. */
export async function planInstallation(
  output: OutputFolder,
  installation: Installation,
  unpacked: string,
  keepsOthers: boolean,
): Promise<Plan> {
  const receipts = await readReceipts(output);
  const previous = receipts.filter((receipt) => isReplacedBy(output, receipt, installation));
  const before = new Map(previous.flatMap(({ files }) => [...files]));
  const files = await fileHashesIn(unpacked);
  const { removable, edited: kept } = await judgeDropped(
    output,
    [...before].filter(([path]) => !files.has(path)),
    receipts.filter((receipt) => !previous.includes(receipt)),
  );

  const stillEdited = new Map<string, FileHash>();
  for (const [path, hash] of keepsOthers ? files : []) {
    const old = before.get(path);
    const { match, kind } = await inspectInstalled(output, path, old, hash);
    // A folder, or a file in the place of one, may be the previous version's. If not, it fails the installation.
    if (match || kind === "folder" || kind === "blocked") continue;
    kept.push(path);
    files.delete(path);
    if (old) stillEdited.set(path, old);
  }
  const folders = new Set([...walk(unpacked)].filter((path) => path.endsWith("/")));
  return { unpacked, previous, folders, files, removed: removable.map(({ path }) => path), kept, stillEdited };
}
