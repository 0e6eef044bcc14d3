import { lazy } from "../../../base/async.js";
import { readSome, STDERR, STDIN, writeAll } from "../../../base/descriptors.js";
import type { ApplyOptions, CommitChoice } from "../../../features/migrate/index.js";
import { parseSize } from "../../../formats/sizes.js";
import { type FlagValues, UsageError } from "../../command.js";
import { SELECTION_FLAGS } from "../../flags.js";
import type { Output } from "../../output.js";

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
