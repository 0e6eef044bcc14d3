import { minLengthFor } from "../../formats/chunk-index.js";
import type { LfsFile } from "../../formats/pointer.js";
import type { Repository } from "../../repository/repository.js";
import type { RemoteHas } from "../contract.js";
import { versionsAtHand, versionsInHistory } from "./earlier-versions.js";
import { indexFile } from "./index-file.js";
import { markedFiles } from "./marked-files.js";
import { planDelta, type Stretch } from "./plan.js";

/** A remote that copies has rules of its own for the sizes of parts, so no ranges are merged for it. */
const UNMERGED = { minGap: 0, maxRanges: Number.POSITIVE_INFINITY };

/**
 * Compares a marked file with the nearest of its other versions that is both here and on the remote. In the plan, that
 * version's `path` is its oid. The attributes of `commits` count besides those of the work tree.
 */
export async function planUpload(
  { git, store }: Repository,
  file: LfsFile,
  commits: readonly string[],
  remoteHas: RemoteHas,
  signal: AbortSignal,
): Promise<Stretch[]> {
  if ((await markedFiles(git, store, [file], commits)).length === 0) return [];
  const history = (await versionsInHistory(git, [file.path])).get(file.path) ?? [];
  for (const { oid, size, path } of versionsAtHand(store, undefined, file, history)) {
    if (!oid || !(await remoteHas({ oid, size }))) continue;
    const indexOf = (content: string): ReturnType<typeof indexFile> =>
      indexFile(content, minLengthFor(file.size), signal);
    const [wanted, index] = await Promise.all([indexOf(store.path(file.oid)), indexOf(path)]);
    return planDelta(wanted, [{ path: oid, index }], UNMERGED);
  }
  return [];
}
