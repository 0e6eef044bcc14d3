import { join } from "node:path";
import { asLfsError, LfsError } from "../../base/errors.js";
import { outputText } from "../../git/git.js";
import { listCommits, type Range } from "../../git/history.js";
import { knownIds, listRefs, resolveRefs } from "../../git/refs.js";
import { runRemoteCommand } from "../../git/remote-commands.js";
import { readTextIfPresent } from "../../platform/files.js";
import type { Repository } from "../../repository/repository.js";

export interface CommitChoice {
  /** The default is the current branch. One that begins with `^` is left out. Commits that a remote has stay as they are. */
  readonly branches?: readonly string[] | undefined;
  /** With either of these, what the remotes have is no longer left out by itself. */
  readonly includeRefs?: readonly string[] | undefined;
  readonly excludeRefs?: readonly string[] | undefined;
  /** The history of every ref, local or remote. */
  readonly everything?: boolean | undefined;
  /** Trust the remote-tracking branches instead of fetching. */
  readonly skipFetch?: boolean | undefined;
}

/** Refs whose commits are Git's own bookkeeping. */
const NOT_HISTORY = /^refs\/(stash$|notes\/|bisect\/|replace\/)/;

async function remoteTips({ git, config }: Repository, skipFetch: boolean | undefined): Promise<string[]> {
  const remotes = [...new Set(config.named("remote.<name>.url").map(({ name }) => name))];
  const advertised: string[] = [];
  try {
    for (const remote of skipFetch ? [] : remotes) {
      await runRemoteCommand(git, ["fetch", "--quiet", "--", remote]);
      const listing = await runRemoteCommand(git, ["ls-remote", "--heads", "--tags", "--quiet", "--", remote]);
      for (const id of outputText(listing).match(/^\w+(?=\t)/gm) ?? []) advertised.push(id);
    }
  } catch (error) {
    const failure = asLfsError(error, "could not find out what the remotes have");
    throw failure.reworded(failure.message, { hint: "--skip-fetch goes by the remote-tracking branches as they are." });
  }
  const tracked = (await listRefs(git, ["refs/remotes"])).map(({ id }) => id);
  return [...tracked, ...(await knownIds(git, advertised))];
}

async function chooseRange(repository: Repository, choice: CommitChoice): Promise<Range> {
  const { git, layout } = repository;
  const { branches = [], includeRefs = [], excludeRefs = [] } = choice;
  const explicit = includeRefs.length + excludeRefs.length > 0;
  if (choice.everything) {
    if (branches.length > 0) throw new LfsError("usage", "Cannot use --everything with explicit reference arguments");
    if (explicit) throw new LfsError("usage", "Cannot use --everything with --include-ref or --exclude-ref");
    return { from: (await listRefs(git)).filter(({ name }) => !NOT_HISTORY.test(name)).map(({ id }) => id) };
  }
  const idsOf = async (names: readonly string[]): Promise<string[]> =>
    (await resolveRefs(git, names)).map(({ id }) => id);
  const named = [...branches.filter((name) => !name.startsWith("^")), ...includeRefs];
  const from = await idsOf(branches.length > 0 || explicit ? named : ["HEAD"]);
  const except = await idsOf([
    ...branches.filter((name) => name.startsWith("^")).map((name) => name.slice(1)),
    ...excludeRefs,
  ]);
  return {
    from,
    except: explicit || !layout.workTree ? except : [...except, ...(await remoteTips(repository, choice.skipFetch))],
  };
}

/** The chosen commits, parents first. */
export async function chooseCommits(repository: Repository, choice: CommitChoice): Promise<string[]> {
  return listCommits(repository.git, await chooseRange(repository, choice), ["--reverse", "--topo-order"]);
}

/** Throws if the clone lacks something that rewriting these commits needs. */
export async function requireWholeCommits(
  { git, layout, config }: Repository,
  commits: readonly string[],
): Promise<void> {
  const cut = new Set(readTextIfPresent(join(layout.commonDir, "shallow"))?.split("\n"));
  if (commits.some((id) => cut.has(id))) {
    throw new LfsError(
      "conflict",
      "This clone is shallow, and the commits to migrate reach the point where its history is cut off.",
      {
        hint: "Nothing was changed. Get the rest with `git fetch --unshallow`, then run the command again.",
      },
    );
  }
  const isPartial = config.named("remote.<name>.promisor").length > 0 || config.raw("extensions.partialClone");
  if (commits.length === 0 || !isPartial) return;
  const objects = await listCommits(git, { from: commits, options: ["--no-walk"] }, [
    "--objects",
    "--quiet",
    "--missing=print",
  ]);
  if (objects.some((line) => line.startsWith("?"))) {
    throw new LfsError("conflict", "This clone is partial, and lacks some of the files of the commits to migrate.", {
      hint: "Nothing was changed. Run the command in a clone that was made without --filter.",
    });
  }
}
