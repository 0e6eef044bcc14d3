import { asLfsError } from "../../base/errors.js";
import { type LockOutcome, unlockById, unlockFiles } from "../../features/locks/index.js";
import { defineCommand, UsageError } from "../command.js";
import { LOCK_FLAGS } from "./lock.js";

export const command = defineCommand({
  summary: "Remove locks from the server",
  usage: ["[options] <path>...", "[options] --id=<id>"],
  description: "A file with uncommitted changes stays locked. A lockable file becomes read-only again.",
  flags: {
    ...LOCK_FLAGS,
    force: {
      type: "boolean",
      short: "f",
      help: "Remove the lock although it is someone else's, or the file has uncommitted changes.",
    },
    id: { type: "string", short: "i", value: "id", help: "Name the lock by its id instead of its path." },
  },
  examples: {
    "git lfs unlock art/title.psd": "Release your lock after pushing the file.",
    "git lfs unlock --force --id=42": "Break the lock that git lfs locks lists with the id 42.",
  },
  async run({ repository: open, flags, args, output }) {
    const { id, json } = flags;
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
