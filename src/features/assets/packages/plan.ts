import { LfsError } from "../../../base/errors.js";
import { quoted } from "../../../base/names.js";
import { type FileHash, fileHashesIn, walk } from "../../../worktree/output-folder/file-hashes.js";
import { folderInTheWay, type OutputFolder } from "../../../worktree/output-folder/output-folder.js";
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
  /** The user's own files that have the content already, as Godot's default `icon.svg` may. They stay the user's. */
  readonly alreadyThere: ReadonlyMap<string, FileHash>;
  /** The files that only the previous version had. */
  readonly removed: readonly string[];
  /** Left as they are, because they hold something else than this package put there. */
  readonly kept: readonly string[];
  /** Those of `kept` that are still the package's, with what they held before the edit. */
  readonly stillEdited: ReadonlyMap<string, FileHash>;
}

/** What to do with a file that the package did not write. `force` also takes over one that has the same content. */
export type IfNotOurs = "keep" | "save" | "force";

/** Throws if the user has a file where the package has a folder, or the other way round. */
function checkNothingInTheWay(output: OutputFolder, { folders, files, removed }: Plan): void {
  const leaving = new Set(removed);
  for (const path of [...folders].map((folder) => folder.slice(0, -1))) {
    if (output.stat(path)?.isDirectory() !== false || leaving.has(path)) continue;
    throw new LfsError("conflict", `${quoted(path)} is a file or a link, where a folder has to go`, {
      hint: "Move it away.",
    });
  }
  for (const path of files.keys()) {
    const inside = output.stat(path)?.isDirectory() ? [...walk(output.pathOf(path))] : [];
    if (inside.some((member) => !member.endsWith("/") && !leaving.has(`${path}/${member}`))) throw folderInTheWay(path);
  }
}

/** Changes nothing. */
export async function planInstallation(
  output: OutputFolder,
  installation: Installation,
  unpacked: string,
  ifNotOurs: IfNotOurs,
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

  // The same content below addons/ is an earlier copy of the add-on, such as one that came with a clone.
  const isOfPackage = (path: string): boolean =>
    path.startsWith("addons/") || receipts.some((receipt) => receipt.files.has(path));
  const alreadyThere = new Map<string, FileHash>();
  const stillEdited = new Map<string, FileHash>();
  for (const [path, hash] of ifNotOurs === "force" ? [] : files) {
    const old = before.get(path);
    if (ifNotOurs === "save" && isOfPackage(path)) continue;
    const { match, kind } = await inspectInstalled(output, path, old, hash);
    // A folder, or a file in the place of one, may be the previous version's. If not, it fails the installation.
    if (kind === "absent" || kind === "folder" || kind === "blocked") continue;
    if (match ? isOfPackage(path) : ifNotOurs === "save") continue;
    files.delete(path);
    if (match) alreadyThere.set(path, hash);
    else kept.push(path);
    if (old) stillEdited.set(path, old);
  }
  const folders = new Set([...walk(unpacked)].filter((path) => path.endsWith("/")));
  const removed = removable.map(({ path }) => path);
  const plan = { unpacked, previous, folders, files, alreadyThere, removed, kept, stillEdited };
  checkNothingInTheWay(output, plan);
  return plan;
}
