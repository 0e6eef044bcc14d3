import { ForbiddenPatternError, type LargeFile, track, trackLargeFiles } from "../../features/setup/index.js";
import { formatSize, parseSize } from "../../formats/sizes.js";
import { recordFormatVersion, workTreeOf } from "../../repository/repository.js";
import { type TrackedPattern, trackedPatterns } from "../../worktree/attribute-files.js";
import { installHooksIfPossible } from "../../worktree/hooks.js";
import { defineCommand, UsageError } from "../command.js";

function listing(patterns: readonly TrackedPattern[], withExcluded: boolean): string[] {
  if (patterns.length === 0) return [];
  const describe = ({ pattern, lockable, delta, source }: TrackedPattern): string =>
    `    ${pattern}${lockable ? " [lockable]" : ""}${delta ? " [delta]" : ""} (${source})`;
  const isExcluded = ({ tracked, lockable }: TrackedPattern): boolean => !tracked && !lockable;
  const excluded = withExcluded ? ["Listing excluded patterns", ...patterns.filter(isExcluded).map(describe)] : [];
  return ["Listing tracked patterns", ...patterns.filter((each) => !isExcluded(each)).map(describe), ...excluded];
}

const PATTERN_FLAGS = ["filename", "not-lockable", "no-delta", "no-excluded", "no-modify-attrs"];

/** The size that --above gives, if the rest of the command line agrees with it. */
function sizeLimit(flags: { above?: string; staged?: boolean }, args: readonly string[]): number | undefined {
  if (flags.above === undefined) {
    if (flags.staged) throw new UsageError("--staged needs --above=<size>");
    return undefined;
  }
  const size = parseSize(flags.above);
  if (size === undefined)
    throw new UsageError(`Cannot read --above=${flags.above}: give a size such as 500kb or 10MiB`);
  if (args.length > 0) throw new UsageError("--above chooses files by their size, and takes no pattern");
  const other = PATTERN_FLAGS.find((name) => name in flags);
  if (other) throw new UsageError(`--above cannot be combined with --${other}`);
  return size;
}

function describeLargeFile({ path, size, outcome }: LargeFile, dryRun: boolean | undefined): string {
  const file = `"${path}" (${formatSize(size)})`;
  if (outcome === "excluded") return `Leaving ${file} out of Git LFS, as its attributes ask`;
  if (outcome === "converted") return `${dryRun ? "Would stage" : "Staging"} ${file} again, as an LFS file`;
  return `${dryRun ? "Would track" : "Tracking"} ${file}`;
}

export const command = defineCommand({
  summary: "Choose which files Git LFS stores, or list the patterns",
  usage: ["[options] [<pattern>...]", "[options] --above=<size> [--staged]"],
  description: `Adds each pattern to the .gitattributes of the current folder. Quote it, or the shell will expand it first.
Commit .gitattributes so that it holds for everyone. Without a pattern, lists those that are in force.

Files that are already in Git become LFS files when they are next added. Their history stays as it is.

Git and Git LFS read .gitattributes, .gitignore, .gitmodules, .lfsconfig and .mailmap without a filter, so these never
become LFS files. A pattern such as '*' is followed by lines that leave them out, or refused if one is in the index.

With --above, each file of at least that size gets a line of its own, in the nearest .gitattributes above it. It looks at
the whole working tree, and passes over ignored files and those whose filter a rule sets or unsets. With --staged as well,
it goes by what is staged, and stages the new lines and the pointers. Edits that you have not staged stay as they are.`,
  flags: {
    verbose: { type: "boolean", short: "v", help: "Name the files in the index that the pattern matches." },
    "dry-run": { type: "boolean", short: "d", help: "Say what would be done, and change nothing." },
    filename: { type: "boolean", help: "Take the arguments as names, so that *, ? and [ stand for themselves." },
    lockable: { type: "boolean", short: "l", help: "Keep the files read-only until they are locked." },
    "not-lockable": { type: "boolean", help: "Stop doing that." },
    delta: {
      type: "boolean",
      help: "Push each version with an index of its chunks, so that others download only what changed.",
    },
    "no-delta": { type: "boolean", help: "Stop pushing those indexes." },
    above: { type: "string", value: "size", help: "Track the files of at least this size that no rule covers yet." },
    staged: { type: "boolean", help: "With --above, look at what is staged, and stage the result." },
    "no-excluded": { type: "boolean", help: "Leave out of the list the patterns that take files out of Git LFS." },
    "no-modify-attrs": { type: "boolean", help: "Only make Git look at the matching files again." },
    json: { type: "boolean", help: "Print the list, or the files that --above finds, as JSON." },
  },
  examples: {
    "git lfs track '*.psd'": "Store Photoshop files in Git LFS, in this folder and below.",
    "git lfs track --lockable '*.blend'": "Also keep the files read-only until you lock them.",
    "git lfs track --filename 'poster [final].tif'": "Track one file whose name looks like a pattern.",
    "git lfs track --above=10mb": "Track each file of 10 MB or more that no rule covers yet.",
    "git lfs track --above=10mb --staged": "In a pre-commit hook, keep such files out of every commit.",
  },
  async run({ repository: open, flags, args, output }) {
    const above = sizeLimit(flags, args);
    const repository = await open();
    workTreeOf(repository);
    const dryRun = flags["dry-run"];
    if (!dryRun) recordFormatVersion(repository);
    if (!dryRun && !repository.config.isOn("GIT_LFS_TRACK_NO_INSTALL_HOOKS")) installHooksIfPossible(repository);
    if (above !== undefined) {
      const files = await trackLargeFiles(repository, { ...flags, above, dryRun });
      if (flags.json) output.json({ files }, 1);
      else output.lines(files.map((file) => describeLargeFile(file, dryRun)));
      return 0;
    }
    if (args.length === 0) {
      const patterns = await trackedPatterns(repository);
      if (flags.json)
        output.json(
          {
            patterns: patterns.map(({ pattern, source, lockable, tracked, delta }) => ({
              pattern,
              source,
              lockable,
              tracked,
              delta,
            })),
          },
          1,
        );
      else output.lines(listing(patterns, !flags["no-excluded"]));
      return 0;
    }
    if (flags.json) throw new UsageError("--json option can't be combined with arguments");

    const lockable = flags.lockable ? true : flags["not-lockable"] ? false : undefined;
    try {
      for (const { pattern, alreadyTracked, files } of await track(repository, args, {
        literal: flags.filename,
        lockable,
        delta: flags.delta ? true : flags["no-delta"] ? false : undefined,
        dryRun,
        keepAttributes: flags["no-modify-attrs"],
      })) {
        output.line(alreadyTracked ? `"${pattern}" already supported` : `Tracking "${pattern}"`);
        if (flags.verbose && !alreadyTracked)
          output.line(`Found ${files.length} files previously added to Git matching pattern: ${pattern}`);
        if (flags.verbose || dryRun) output.lines(files.map((file) => `Touching "${file}"`));
      }
      return 0;
    } catch (error) {
      if (!(error instanceof ForbiddenPatternError)) throw error;
      // Scripts look for this refusal on standard output, among the verdicts on the other patterns.
      output.line(error.message);
      return 2;
    }
  },
});
