import { plural } from "../../base/names.js";
import { type FetchedFile, fetch } from "../../features/download/index.js";
import type { Repository } from "../../repository/repository.js";
import { defineCommand, UsageError } from "../command.js";
import { JSON_FLAG, SELECTION_FLAGS, selectionOf } from "../flags.js";
import { inputLines } from "../input.js";
import { ProgressDisplay } from "../progress.js";
import { inEachRepository, RECURSE_FLAG } from "../submodules.js";
import { showPrune } from "./prune.js";

function transferJson(
  { store, nesting }: Repository,
  { path, oid, size, action: { href, header, expiresAt } }: FetchedFile,
): object {
  const expiry =
    expiresAt === undefined ? "0001-01-01T00:00:00Z" : new Date(expiresAt).toISOString().replace(/\.\d+/, "");
  const download = { href, header: Object.keys(header).length > 0 ? header : undefined, expires_at: expiry };
  return {
    name: (nesting?.prefix ?? "") + path,
    oid,
    size,
    actions: href ? { download } : undefined,
    path: store.path(oid),
  };
}

export const command = defineCommand({
  summary: "Download objects without touching the working tree",
  usage: ["[options] [<remote> [<ref>...]]", "[options] --stdin [<remote>]"],
  description: `Downloads the objects that the refs need. The default is HEAD, from the remote that the current branch tracks.
--include and --exclude replace lfs.fetchinclude and lfs.fetchexclude; an empty value clears the setting.
Objects that a reference clone or another alternate already has are taken from there.`,
  flags: {
    ...SELECTION_FLAGS,
    recent: {
      type: "boolean",
      short: "r",
      help: "Also fetch for recent branches and commits, as the lfs.fetchrecent settings define them.",
    },
    all: {
      type: "boolean",
      short: "a",
      help: "Fetch for the whole history of the refs, or of all refs, and disregard the include and exclude settings.",
    },
    stdin: { type: "boolean", help: "Read the refs from standard input, one a line. If it has none, do nothing." },
    prune: { type: "boolean", short: "p", help: "Run git lfs prune afterwards." },
    refetch: { type: "boolean", help: "Also fetch objects that are already here." },
    "dry-run": { type: "boolean", short: "d", help: "List the objects on standard error, and download nothing." },
    ...RECURSE_FLAG,
    ...JSON_FLAG,
  },
  examples: {
    "git lfs fetch origin release": "Download what the branch release needs, to check it out offline later.",
    "git lfs fetch --all": "Download every version of every file.",
  },
  async run({ repository: open, flags, args: [remote, ...typed], output }) {
    const top = await open();
    const { all, recent, refetch, json, "dry-run": dryRun } = flags;
    if (json && flags.prune) throw new UsageError("Cannot combine --json with --prune");
    if (all && recent) throw new UsageError("Cannot combine --all with --recent");
    if (all && (flags.include !== undefined || flags.exclude !== undefined))
      throw new UsageError("Cannot combine --all with --include or --exclude");
    if (flags.stdin && typed.length > 0) throw new UsageError("Cannot combine --stdin with refs on the command line");
    const refs = flags.stdin ? inputLines() : typed;
    // An empty list must not stand for HEAD, or with --all for every ref.
    if (flags.stdin && refs.length === 0) {
      if (json) output.json({ transfers: [] }, 1);
      return 0;
    }
    const options = {
      ...selectionOf(flags),
      all,
      recent,
      refetch,
      dryRun,
      onStage: (text: string) => output.warn(text),
    };
    const transfers: object[] = [];
    const code = await inEachRepository(top, flags, output, async (repository) => {
      const { fetched, found } = await ProgressDisplay.during(repository, output, !json && !dryRun, (onProgress) =>
        fetch(repository, { ...options, ...(repository === top && { remote, refs }), onProgress }),
      );
      if (json) for (const file of fetched) transfers.push(transferJson(repository, file));
      if (dryRun) for (const { oid, path } of fetched) output.warn(`fetch ${oid} => ${path}`);
      if (all && !json) output.line(`${plural(found, "object")} found, done.`);
      return flags.prune ? showPrune(repository, output, { dryRun, verbose: dryRun }) : 0;
    });
    if (json) output.json({ transfers }, 1);
    return code;
  },
});
