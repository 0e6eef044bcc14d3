import { asLfsError } from "../../base/errors.js";
import {
  type LockOutcome,
  type OwnLockOutcome,
  type UnpushedWork,
  unlockById,
  unlockFiles,
  unlockOwn,
} from "../../features/locks/index.js";
import { defineCommand, UsageError } from "../command.js";
import type { Output } from "../output.js";
import { LOCK_FLAGS } from "./lock.js";

function describeWork({ kind, where }: UnpushedWork): string {
  if (kind === "stashed") return "a stash changes it";
  if (kind === "unpushed") return `an unpushed commit on ${where} changes it`;
  return `it has uncommitted changes${where ? ` in ${where}` : ""}`;
}

function reportOwn(output: Output, outcomes: readonly OwnLockOutcome[], { json = false, dryRun = false }): void {
  for (const { lock, kept, error } of outcomes) {
    if (error) output.error(asLfsError(error, `Unable to unlock ${lock.path}`));
    else if (json) continue;
    else if (kept) output.line(`${dryRun ? "Would keep" : "Kept"} ${lock.path}: ${describeWork(kept)}`);
    else output.line(`${dryRun ? "Would unlock" : "Unlocked"} ${lock.path}`);
  }
  if (json)
    output.json(
      outcomes.map(({ lock, kept, error }) => ({
        id: lock.id,
        path: lock.path,
        unlocked: !kept && !error,
        kept: kept?.kind,
        reason: kept ? describeWork(kept) : error?.message,
      })),
    );
  else if (outcomes.length === 0) output.line("You have no locks");
}

export const command = defineCommand({
  summary: "Remove locks from the server",
  usage: ["[options] <path>...", "[options] --id=<id>", "[options] (--pushed | --all)"],
  description: `A file with uncommitted changes stays locked. A lockable file becomes read-only again.

--pushed releases the locks that you are done with. It keeps the lock of each file that is changed in a worktree, a stash
or an unpushed commit of this clone, and says why. Keeping a lock is not a failure.`,
  flags: {
    ...LOCK_FLAGS,
    force: {
      type: "boolean",
      short: "f",
      help: "Remove the lock although it is someone else's, or the file has uncommitted changes.",
    },
    id: { type: "string", short: "i", value: "id", help: "Name the lock by its id instead of its path." },
    pushed: { type: "boolean", help: "Remove each of your locks whose file has no change that the remote lacks." },
    all: { type: "boolean", help: "Remove all of your locks, and never anyone else's." },
    "dry-run": { type: "boolean", short: "d", help: "With --pushed or --all, only say what would be done." },
  },
  examples: {
    "git lfs unlock art/title.psd": "Release your lock after pushing the file.",
    "git lfs unlock --pushed": "Release each of your locks whose work is pushed.",
    "git lfs unlock --force --id=42": "Break the lock that git lfs locks lists with the id 42.",
  },
  async run({ repository: open, flags, args, output }) {
    const { id, json, pushed, all, "dry-run": dryRun } = flags;
    if (pushed || all) {
      if ((pushed && all) || id || args.length > 0)
        throw new UsageError("Exactly one of --pushed, --all, --id or a set of paths must be provided");
      const outcomes = await unlockOwn(await open(), { ...flags, dryRun });
      reportOwn(output, outcomes, { json, dryRun });
      return outcomes.some(({ error }) => error) ? 2 : 0;
    }
    if (dryRun) throw new UsageError("--dry-run needs --pushed or --all");
    if (Boolean(id) === args.length > 0) throw new UsageError("Exactly one of --id or a set of paths must be provided");
    const repository = await open();
    const outcomes: LockOutcome[] = id
      ? [
          await unlockById(repository, id, flags).then(
            (lock) => ({ target: id, lock }),
            (error) => ({ target: id, error: asLfsError(error) }),
          ),
        ]
      : await unlockFiles(repository, args, flags);
    for (const { target, lock, error } of outcomes) {
      if (error) output.error(asLfsError(error, `Unable to unlock ${target}`));
      else if (!json) output.line(id ? `Unlocked Lock ${id}` : `Unlocked ${lock.path}`);
    }
    if (json)
      output.json(
        outcomes.map(({ target, lock, error }) => ({
          ...(id ? { id } : { path: lock?.path ?? target }),
          unlocked: !error,
          reason: error?.message,
        })),
      );
    return outcomes.some(({ error }) => error) ? 2 : 0;
  },
});
