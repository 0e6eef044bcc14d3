import { type BundleContents, createBundle } from "../../../features/bundle/index.js";
import { defineCommand, type Flags, UsageError } from "../../command.js";
import { JSON_FLAG, parseFlags } from "../../flags.js";
import { withInterruption } from "../../interruption.js";
import { ProgressDisplay } from "../../progress.js";
import { amountOf, listOf } from "./common.js";

const FLAGS: Flags = {
  force: { type: "boolean", short: "f", help: "Replace the file, whatever it holds." },
  "dry-run": { type: "boolean", short: "d", help: "Check that the objects are here, list them, and write nothing." },
  ...JSON_FLAG,
};

/** Any other flag is Git's, and keeps its place among the revisions. */
const isOwnFlag = (arg: string): boolean => /^(--(force|dry-run|json)(=.*)?|-[fdj]+)$/.test(arg);

export const create = defineCommand({
  summary: "Write the objects of some commits into a bundle",
  usage: ["[options] <file> <revisions>..."],
  description: `Give it the revisions that you give to git bundle create: refs, ranges such as v1.0..main, and --all, --branches,
--tags, --remotes, --glob=, --exclude=, --not, --since=, --until= or --max-count=.

It downloads nothing, and fails if an object is missing or damaged. The file appears only once it is complete. It takes
the place of an earlier bundle if the store has all of that one's objects, and of any other file only with --force.`,
  examples: {
    "git lfs bundle create ../new.tar v1.0..main": "Write only what has been committed since v1.0.",
    "git lfs bundle create - --all | gzip >../all.tar.gz": "Back up the objects of every branch and tag.",
  },
  flags: FLAGS,
  rawArguments: true,
  async run({ repository: open, args, output }) {
    const { flags } = parseFlags(FLAGS, args.filter(isOwnFlag), "bundle");
    const [dryRun, force, json] = [flags["dry-run"], flags.force, flags.json].map(Boolean);
    const [file, ...revisions] = args.filter((arg) => !isOwnFlag(arg) && arg !== "--");
    if (!file || /^-./.test(file))
      throw new UsageError("Name the file, and then the revisions", 2, "As in: git lfs bundle create objects.tar main");
    const isPiped = file === "-" && !dryRun;
    if (isPiped && json) throw new UsageError("Cannot combine --json with a bundle on standard output");
    if (isPiped && output.isTerminal())
      throw new UsageError("A bundle cannot be shown on a terminal", 2, "Name a file, or redirect the output.");

    const repository = await open();
    const target = file === "-" ? (chunk: Uint8Array) => output.bytes(chunk as Buffer) : file;
    const write = (signal?: AbortSignal): Promise<BundleContents> =>
      ProgressDisplay.during(
        repository,
        output,
        false,
        (onProgress) => createBundle(repository, target, { revisions, force, dryRun, signal, onProgress }),
        "Bundling LFS objects",
      );
    // Half a bundle can fill the disk that it is on. A pipe leaves nothing behind, and may block for ever.
    const { objects } = await (isPiped ? write() : withInterruption(write));
    if (json) output.json({ objects }, 2);
    else if (dryRun) output.lines([...listOf(objects), `Would bundle ${amountOf(objects)}.`]);
    else if (isPiped) output.warn(`Bundled ${amountOf(objects)}.`);
    else output.line(`Bundled ${amountOf(objects)}.`);
  },
});
