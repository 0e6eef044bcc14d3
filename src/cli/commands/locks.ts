import { asLfsError } from "../../base/errors.js";
import { listLocks, verifyLocks } from "../../features/locks/index.js";
import type { Lock } from "../../remote/locks/contract.js";
import { defineCommand, UsageError } from "../command.js";
import { wholeNumber } from "../flags.js";
import { LOCK_FLAGS } from "./lock.js";

/** A longer path or name sticks out of its column. Otherwise one of them would be paid for on every line. */
const WIDEST_COLUMN = 256;

function table(locks: readonly Lock[], ours?: ReadonlySet<Lock>): string[] {
  const widest = (text: (lock: Lock) => string): number =>
    locks.map(text).reduce((width, { length }) => (length > width && length <= WIDEST_COLUMN ? length : width), 0);
  const owner = (lock: Lock): string => lock.owner?.name ?? "";
  const [pathWidth, ownerWidth] = [widest(({ path }) => path), widest(owner)];
  return locks
    .toSorted((a, b) => (a.path < b.path ? -1 : 1))
    .map(
      (lock) =>
        `${ours ? (ours.has(lock) ? "O " : "  ") : ""}${lock.path.padEnd(pathWidth)}\t${owner(lock).padEnd(ownerWidth)}\tID:${lock.id}`,
    );
}

function failed(error: unknown): never {
  throw asLfsError(error, "Error while retrieving locks");
}

export const command = defineCommand({
  summary: "List the locks on the server",
  usage: ["[options]"],
  description: "Shows each lock's path, owner and id.",
  flags: {
    ...LOCK_FLAGS,
    id: { type: "string", short: "i", value: "id", help: "Only the lock with this id." },
    path: { type: "string", short: "p", value: "path", help: "Only the lock of this file." },
    limit: { type: "string", short: "l", value: "number", help: "At most so many." },
    local: { type: "boolean", help: "Your own locks as this clone knows them, without asking the server." },
    cached: { type: "boolean", help: "The server's last full answer, without asking it again." },
    verify: { type: "boolean", help: "Mark your own locks with O, and bring this clone's record of them up to date." },
  },
  examples: {
    "git lfs locks --verify": "List all locks, and mark your own.",
    "git lfs locks --path=art/title.psd": "Find out who has locked a file.",
  },
  async run({ repository: open, flags, output }) {
    const { local, cached, verify, json } = flags;
    const limit = wholeNumber("limit", flags.limit);
    const filtered = flags.id || flags.path;
    const clash = cached
      ? (limit && "--limit") || (filtered && "filters") || (local && "--local")
      : verify && ((filtered && "filters") || (local && "--local"));
    if (clash) throw new UsageError(`${cached ? "--cached" : "--verify"} option can't be combined with ${clash}`);
    const repository = await open();
    if (verify) {
      const { ours, theirs } = await verifyLocks(repository, { ...flags, limit }).catch(failed);
      return json ? output.json({ ours, theirs }) : output.lines(table([...ours, ...theirs], new Set(ours)));
    }
    const locks = await listLocks(repository, {
      ...flags,
      limit,
      source: local ? "local" : cached ? "cached" : "server",
    }).catch(failed);
    return json ? output.json(locks) : output.lines(table(locks));
  },
});
