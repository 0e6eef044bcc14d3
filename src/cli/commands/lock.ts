import { asLfsError } from "../../base/errors.js";
import { lockFiles } from "../../features/locks/index.js";
import { defineCommand, UsageError } from "../command.js";
import { JSON_FLAG } from "../flags.js";

export const LOCK_FLAGS = {
  remote: {
    type: "string",
    short: "r",
    value: "name",
    help: "The remote whose server keeps the locks. lfs.url outranks it.",
  },
  ...JSON_FLAG,
} as const;

export const command = defineCommand({
  summary: "Lock files on the server, so that nobody else pushes changes to them",
  usage: ["[options] <path>..."],
  description: `A locked file becomes writable here. Other people's pushes that change it are stopped if they have set
lfs.locksverify, and warned otherwise. The file need not exist yet.`,
  flags: LOCK_FLAGS,
  examples: {
    "git lfs lock art/title.psd": "Lock a file before you edit it.",
  },
  async run({ repository, flags, args, output }) {
    if (args.length === 0) throw new UsageError("Usage: git lfs lock <path>...");
    const outcomes = await lockFiles(await repository(), args, flags);
    for (const { target, lock, error } of outcomes) {
      if (error) output.error(asLfsError(error, `Locking ${target} failed`));
      else if (!flags.json) output.line(`Locked ${lock.path}`);
    }
    if (flags.json) output.json(outcomes.flatMap(({ lock }) => lock ?? []));
    return outcomes.some(({ error }) => error) ? 2 : 0;
  },
});
