import { LfsError } from "../../base/errors.js";
import { plural, quoted } from "../../base/names.js";
import type { LfsFile } from "../../formats/pointer.js";
import type { Range } from "../../git/history.js";
import type { Repository } from "../../repository/repository.js";
import { failuresOfLfsFiles } from "../../scan/pointer-lookalikes.js";
import { scanRange } from "../../scan/pointers.js";
import { type Failure, TransferError } from "../../transfer/failures.js";

/** The options of git-rev-list(1) that choose commits. Others would change what it prints, or hide objects. */
const CHOOSES_COMMITS =
  /^(--(all|not|reflog|first-parent|no-walk|branches|tags|remotes)|--(branches|tags|remotes|glob|exclude|since|after|until|before|max-count)=.+|-n?\d+)$/;

async function rangeOf({ git }: Repository, revisions: readonly string[]): Promise<Range> {
  const hint = "Name the commits as for `git bundle create`, such as main, v1.0..main, --all or --since=2.weeks main.";
  if (revisions.length === 0) throw new LfsError("usage", "a bundle needs revisions", { hint });
  const unknown = revisions.find((word) => word.startsWith("-") && !CHOOSES_COMMITS.test(word));
  if (unknown) throw new LfsError("usage", `${quoted(unknown)} is not a way to choose commits`, { hint });
  // The scan gives Git --stdin, with which options that name no commit are an empty range, and not a mistake.
  const { code, stderr } = await git.run(["rev-list", "--quiet", ...revisions, "--max-count=0", "--"], {
    expect: "any",
  });
  if (code === 0) return { options: revisions };
  const reason = stderr.startsWith("usage:") ? "they name no commit" : stderr.replace(/^fatal: /, "");
  throw new LfsError("usage", `the revisions cannot be bundled: ${reason}`, { hint });
}

export function missingObjects(failures: readonly Failure[]): TransferError {
  return new TransferError(`the bundle would lack ${plural(failures.length, "object")}`, failures);
}

export function asMissing(file: LfsFile): Failure {
  const hint = "`git lfs fetch --all` downloads the objects of every commit.";
  return { ...file, error: new LfsError("object-missing", "not in the local store", { hint }) };
}

/** The objects that the revisions bring, sorted by path. It fails unless the store has them all. */
export async function chooseObjects(
  repository: Repository,
  revisions: readonly string[],
  signal: AbortSignal | undefined,
): Promise<LfsFile[]> {
  const range = await rangeOf(repository, revisions);
  const seen = new Set<string>();
  const present: LfsFile[] = [];
  const absent: Failure[] = [];
  // `git bundle` carries the real commits, whatever `git replace` shows.
  for await (const group of scanRange(repository.git.withoutReplacements(), range)) {
    for (const { oid, size, path } of group) {
      signal?.throwIfAborted();
      if (seen.size === seen.add(`${oid} ${size}`).size) continue;
      if (await repository.store.holds({ oid, size })) present.push({ oid, size, path });
      else absent.push(asMissing({ oid, size, path }));
    }
  }
  const failures = await failuresOfLfsFiles(repository, absent, [range]);
  if (failures.length > 0) throw missingObjects(failures);
  return present.sort((a, b) => Number(a.path > b.path) - Number(a.path < b.path));
}
