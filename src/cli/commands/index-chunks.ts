import { plural } from "../../base/names.js";
import { publishIndexes } from "../../features/push/index.js";
import { defineCommand } from "../command.js";

export const command = defineCommand({
  summary: "Publish chunk indexes for versions that were pushed without one",
  usage: ["[options] [<remote> [<ref>...]]"],
  description: `A push of a file that git lfs track --delta has marked also publishes an index of its chunks, with which
others download only what has changed. This command makes up for the versions that were pushed before the file was marked,
or by another client. It indexes the files of the refs, or of HEAD, and passes over those that are smaller than 1 MiB.

It reads each version from the local store, and names those that are not there. Get them with git lfs fetch first.`,
  flags: {
    all: {
      type: "boolean",
      short: "a",
      help: "Index the whole history of the refs. Without refs, that of every local branch and tag.",
    },
    force: { type: "boolean", short: "f", help: "Also publish the indexes that the remote lists already." },
    "dry-run": { type: "boolean", short: "d", help: "List the objects, and publish nothing." },
  },
  examples: {
    "git lfs index-chunks": "Index the current version of each marked file.",
    "git lfs fetch --all && git lfs index-chunks --all": "Index every version.",
  },
  async run({ repository: open, flags: { all, force, "dry-run": dryRun }, args: [remote, ...refs], output }) {
    const { indexed, missing } = await publishIndexes(await open(), { remote, refs, all, force, dryRun });
    output.lines(indexed.map(({ oid, path }) => `index ${oid} => ${path}`));
    if (!dryRun) output.line(`Published ${plural(indexed.length, "chunk index", "chunk indexes")}.`);
    if (missing.length === 0) return 0;
    for (const { oid, path } of missing) output.warn(`  (missing) ${path} (${oid})`);
    output.warn(`error: could not index ${plural(missing.length, "version")} that the local store lacks.
hint: Run \`git lfs fetch${all ? " --all" : ""}\` with the same refs, then run this command again.`);
    return 2;
  },
});
