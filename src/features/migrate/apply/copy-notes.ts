import { asLfsError } from "../../../base/errors.js";
import { inputOf } from "../../../git/git.js";
import { withPrograms } from "../../../repository/context.js";
import type { Repository } from "../../../repository/repository.js";

/** Gives the new commits the notes of the old ones, as a rebase does if `notes.rewriteRef` names their ref. */
export async function copyNotes(repository: Repository, commits: ReadonlyMap<string, string>): Promise<void> {
  // The refs have moved by now, so this is neither cancelled nor a reason to fail.
  const { git, config, env, warn } = withPrograms(repository, undefined);
  if (commits.size === 0 || !(env.GIT_NOTES_REWRITE_REF ?? config.raw("notes.rewriteRef"))) return;
  const input = inputOf(Array.from(commits, (pair) => pair.join(" ")));
  await git
    .run(["notes", "copy", "--for-rewrite=lfs-migrate", "--stdin"], { input })
    .catch((error) => warn(`warning: the notes are still on the old commits only: ${asLfsError(error).message}`));
}
