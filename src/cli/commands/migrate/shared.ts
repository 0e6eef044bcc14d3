import { accessSync, constants } from "node:fs";
import { dirname, resolve } from "node:path";
import { lazy } from "../../../base/async.js";
import { readSome, STDERR, STDIN, writeAll } from "../../../base/descriptors.js";
import { asLfsError } from "../../../base/errors.js";
import { plural } from "../../../base/names.js";
import type {
  ApplyOptions,
  CommitChoice,
  MigrationResult,
  RefMove,
  RewriteEvents,
} from "../../../features/migrate/index.js";
import { parseSize } from "../../../formats/sizes.js";
import { shortRefName } from "../../../git/refs.js";
import { writeFileAtomic } from "../../../platform/files.js";
import { type FlagValues, UsageError } from "../../command.js";
import { SELECTION_FLAGS } from "../../flags.js";
import type { Output } from "../../output.js";
import { TerminalBar } from "../../terminal-bar.js";

export const APPLY_FLAGS = {
  yes: {
    type: "boolean",
    short: "y",
    help: "Do not ask about uncommitted edits. They are copied to lfs/saved, and then reset.",
  },
  "dry-run": { type: "boolean", help: "Say what would change, and change nothing." },
} as const;

export const CHOICE_FLAGS = {
  include: {
    ...SELECTION_FLAGS.include,
    help: "Only files that match one of these gitattributes(5) patterns, separated by commas.",
  },
  exclude: SELECTION_FLAGS.exclude,
  "include-ref": {
    type: "list",
    value: "ref",
    help: "Take this ref's commits, even those that a remote has. May be repeated.",
  },
  "exclude-ref": { type: "list", value: "ref", help: "Leave this ref's commits out. May be repeated." },
  everything: {
    type: "boolean",
    help: "Take the commits of every ref. Remote-tracking branches are read, but not moved.",
  },
  "skip-fetch": { type: "boolean", help: "Do not fetch to find out which commits the remotes have." },
} as const;

export const REWRITE_FLAGS = {
  ...CHOICE_FLAGS,
  ...APPLY_FLAGS,
  verbose: { type: "boolean", help: "Name each converted file, with the commit that first had it." },
  "object-map": {
    type: "string",
    value: "path",
    help: "Write a line `<old id>,<new id>` for each changed commit to this file.",
  },
} as const;

export function commitChoiceOf(flags: FlagValues<typeof CHOICE_FLAGS>, branches: readonly string[]): CommitChoice {
  return {
    branches,
    includeRefs: flags["include-ref"],
    excludeRefs: flags["exclude-ref"],
    everything: flags.everything,
    skipFetch: flags["skip-fetch"],
  };
}

export function sizeFlag(name: string, text: string | undefined): number | undefined {
  const size = text ? parseSize(text) : undefined;
  if (text && size === undefined)
    throw new UsageError(`cannot parse --${name}=${text}`, 2, "A size is written as 500, 100kb or 1.5GiB.");
  return size;
}

function readAnswer(): string {
  const byte = Buffer.alloc(1);
  let line = "";
  while (readSome(STDIN, byte, 0) > 0 && byte[0] !== 0x0a) line += byte.toString();
  return line.trim().toLowerCase();
}

function askAboutEdits(output: Output): boolean {
  for (;;) {
    writeAll(STDERR, Buffer.from("override changes in your working copy? They are copied to lfs/saved first. [y/N] "));
    const answer = readAnswer();
    if (/^(n|no|)$/.test(answer)) return false;
    if (!/^(y|yes)$/.test(answer)) continue;
    output.warn("changes in your working copy will be overridden ...");
    return true;
  }
}

export function applyOptionsOf(flags: FlagValues<typeof APPLY_FLAGS>, output: Output): ApplyOptions {
  return {
    dryRun: flags["dry-run"],
    confirm: lazy(() => flags.yes || askAboutEdits(output)),
    onSaved: (folder) => output.warn(`Your uncommitted edits were saved in ${folder}`),
  };
}

/** Runs `work` with a listener that counts commits: a bar on a terminal, and one line at the end. */
export async function countingCommits<T>(
  title: string,
  output: Output,
  work: (onCommit: NonNullable<RewriteEvents["onCommit"]>) => Promise<T>,
): Promise<T> {
  let bar: TerminalBar | undefined;
  let drawnAt = 0;
  try {
    return await work((done, total) => {
      if (done === total) {
        bar?.close();
        return output.warn(`${title}: 100% (${done}/${total}), done.`);
      }
      if (!output.errorIsTerminal() || Date.now() - drawnAt < 200) return;
      drawnAt = Date.now();
      bar ??= new TerminalBar(output);
      bar.show(title, done / total, `${done}/${total}`);
    });
  } finally {
    bar?.close();
  }
}

export function showMoves(moves: readonly RefMove[], dryRun: boolean | undefined, output: Output): void {
  if (dryRun) output.lines(moves.map(({ name }) => `Would move ${name}`));
  else for (const { name, from, to } of moves) output.warn(`  ${shortRefName(name)}\t${from} -> ${to}`);
}

/** Runs an import or an export, and reports what it did. */
export async function showRewrite(
  flags: FlagValues<typeof REWRITE_FLAGS>,
  output: Output,
  migrate: (options: RewriteEvents & ApplyOptions) => Promise<MigrationResult>,
): Promise<MigrationResult> {
  const { "object-map": map, "dry-run": dryRun } = flags;
  try {
    // Found out now, and not after the refs have moved.
    if (map) accessSync(dirname(resolve(map)), constants.W_OK);
  } catch (error) {
    throw asLfsError(error, "cannot write the object map");
  }
  const onFile = flags.verbose
    ? (path: string, commit: string): void => output.line(`  commit ${commit}: ${path}`)
    : undefined;
  const result = await countingCommits(dryRun ? "Examining commits" : "Rewriting commits", output, (onCommit) =>
    migrate({ ...applyOptionsOf(flags, output), onCommit, onFile }),
  );
  if (map && !dryRun) writeFileAtomic(resolve(map), Array.from(result.commits, (pair) => `${pair.join()}\n`).join(""));
  if (dryRun)
    output.line(
      `Would convert ${plural(result.files, "version")} of files, and rewrite ${plural(result.commits.size, "commit")}.`,
    );
  showMoves(result.moves, dryRun, output);
  if (result.files === 0) {
    const moved =
      result.moves.length > 0 && !dryRun
        ? " Some refs have moved all the same, which `git lfs migrate undo` takes back."
        : "";
    output.warn(
      `warning: no file matched, so nothing was converted.${moved}\nhint: Check the patterns. Commits that a remote has are left out unless you use --everything or --include-ref.`,
    );
  }
  return result;
}
