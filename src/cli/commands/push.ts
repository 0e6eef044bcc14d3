import type { OperationOptions } from "../../base/progress.js";
import { type PushResult, push, pushObjects } from "../../features/push/index.js";
import { namedRemote } from "../../remote/discovery.js";
import type { Repository } from "../../repository/repository.js";
import { defineCommand, UsageError } from "../command.js";
import { inputLines } from "../input.js";
import type { Output } from "../output.js";
import { ProgressDisplay } from "../progress.js";

export const PUSH_DRY_RUN = {
  "dry-run": { type: "boolean", short: "d", help: "List the objects, and upload nothing." },
} as const;

type Upload = (options: OperationOptions & { dryRun: boolean | undefined }) => Promise<PushResult>;

export async function showPush(
  repository: Repository,
  output: Output,
  dryRun: boolean | undefined,
  upload: Upload,
): Promise<void> {
  const { files } = await ProgressDisplay.during(repository, output, true, (onProgress) =>
    upload({ dryRun, onProgress }),
  );
  if (dryRun) output.lines(files.map(({ oid, path }) => `push ${oid} => ${path}`));
}

export const command = defineCommand({
  summary: "Upload objects without pushing commits",
  usage: [
    "[options] <remote> <ref>...",
    "[options] --all <remote> [<ref>...]",
    "[options] --object-id <remote> <oid>...",
  ],
  description: `Uploads the objects of the refs that the remote's branches do not have yet. git push does that by itself;
this is for filling gaps, and for moving to another host. Like git push, it goes to each push URL of the remote.`,
  flags: {
    ...PUSH_DRY_RUN,
    all: {
      type: "boolean",
      short: "a",
      help: "Upload the whole history of the refs. Without refs, that of every local branch and tag, and in a mirror that of every ref.",
    },
    "object-id": { type: "boolean", short: "o", help: "The arguments are ids of stored objects." },
    stdin: { type: "boolean", help: "Read the refs or the ids from standard input, one a line." },
  },
  examples: {
    "git lfs push --dry-run origin main": "List the objects that a push of main would upload.",
    "git lfs push --all backup": "Upload every version of every file to the remote named backup.",
  },
  async run({ repository: open, flags, args: [remote, ...typed], output }) {
    if (remote === undefined)
      throw new UsageError("Specify a remote and a remote branch name (`git lfs push origin main`)", 1);
    const repository = await open();
    namedRemote(repository, remote, "upload");
    if (flags.stdin && typed.length > 0)
      throw new UsageError("Further command line arguments are ignored with --stdin", 1);
    const items = flags.stdin ? inputLines() : typed;
    if (items.length === 0 && (flags["object-id"] || !flags.all)) {
      if (flags.stdin) return;
      throw new UsageError(
        flags["object-id"]
          ? "At least one object ID must be supplied with --object-id"
          : "At least one ref must be supplied without --all",
        1,
      );
    }
    await showPush(repository, output, flags["dry-run"], (options) =>
      flags["object-id"]
        ? pushObjects(repository, items, { ...options, remote })
        : push(repository, { ...options, remote, refs: items, all: flags.all }),
    );
  },
});
