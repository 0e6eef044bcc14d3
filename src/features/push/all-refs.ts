import { plural } from "../../base/names.js";
import { boolean } from "../../config/setting.js";
import type { LfsFile } from "../../formats/pointer.js";
import { listRefs, type Ref } from "../../git/refs.js";
import type { Repository } from "../../repository/repository.js";
import { oidsOf, scanRange } from "../../scan/pointers.js";

// Which refs `push --all` covers when it is given none.

export const isBranchOrTag = ({ name }: Ref): boolean => /^refs\/(heads|tags)\//.test(name);

/** Whether the repository was fetched as a mirror, or is pushed to this remote as one. */
function isMirror({ config }: Repository, remote: string): boolean {
  const fetchesAll = config.named("remote.<name>.fetch").some(({ value }) => /^\+?refs\/\*:refs\/\*$/.test(value));
  return fetchesAll || boolean.parse(config.raw(`remote.${remote}.mirror`) ?? "") === true;
}

/** Every ref of a mirror, and elsewhere the branches and tags. */
export async function allRefs(repository: Repository, remote: string): Promise<{ sent: Ref[]; leftOut: Ref[] }> {
  const refs = await listRefs(repository.git);
  const [sent, others] = [refs.filter(isBranchOrTag), refs.filter((ref) => !isBranchOrTag(ref))];
  if (isMirror(repository, remote)) return { sent: [...sent, ...others], leftOut: [] };
  return { sent, leftOut: others.filter(({ name }) => !/^refs\/(stash$|notes\/)/.test(name)) };
}

/** Whoever is moving to a new host must hear of the objects that stay behind on the old one. */
export async function warnOfLeftOut(
  { git, warn }: Repository,
  { sent, leftOut }: { sent: readonly Ref[]; leftOut: readonly Ref[] },
  pushed: readonly LfsFile[],
): Promise<void> {
  const tips = new Set(sent.map(({ id }) => id));
  const others = leftOut.filter(({ id }) => !tips.has(id));
  if (others.length === 0) return;
  const oids = await oidsOf(
    scanRange(git.withoutReplacements(), { from: others.map(({ id }) => id), except: [...tips] }),
  );
  for (const { oid } of pushed) oids.delete(oid);
  if (oids.size === 0) return;
  const places = new Set(others.map(({ name }) => name.split("/", 2).join("/")));
  warn(`warning: --all covers local branches and tags, and left out ${plural(oids.size, "object")} of ${[...places].join(", ")}.
hint: To push every ref's objects: git for-each-ref --format='%(refname)' | git lfs push --all --stdin <remote>`);
}
