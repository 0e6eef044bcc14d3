import { asLfsError } from "../../../base/errors.js";
import { prune } from "../../../features/cleanup/index.js";
import { importInNewCommit, migrateExport, migrateImport, migrateUndo } from "../../../features/migrate/index.js";
import { namedRemote } from "../../../remote/discovery.js";
import { installHooksIfPossible } from "../../../worktree/hooks.js";
import { defineCommand, UsageError } from "../../command.js";
import { selectionOf } from "../../flags.js";
import { ProgressDisplay } from "../../progress.js";
import { info } from "./info.js";
import {
  APPLY_FLAGS,
  applyOptionsOf,
  commitChoiceOf,
  REWRITE_FLAGS,
  showMoves,
  showRewrite,
  sizeFlag,
} from "./shared.js";

const importMode = defineCommand({
  summary: "Move files into Git LFS",
  usage: ["[options] [<branch>...]", "--no-rewrite [-m <message>] <file>..."],
  description: `Replaces the chosen files by pointers in each commit, and adds the patterns to the root's .gitattributes.
Without --include, --above or --fixup it takes every file, and tracks each by its extension.

    git lfs migrate import --everything --include='*.psd,*.wav'`,
  flags: {
    ...REWRITE_FLAGS,
    above: { type: "string", value: "size", help: "Take the files of at least this size, and track each by its path." },
    fixup: {
      type: "boolean",
      help: "Take the files that their commit's attributes give to Git LFS, and that are not pointers.",
    },
    "no-rewrite": {
      type: "boolean",
      help: "Convert the named files, which must already be tracked, in one new commit.",
    },
    message: { type: "string", short: "m", value: "text", help: "That commit's message." },
  },
  async run({ repository: open, flags, args, output }) {
    if (flags["no-rewrite"] && flags.fixup) throw new UsageError("--no-rewrite and --fixup cannot be combined");
    const choice = {
      ...commitChoiceOf(flags, args),
      ...selectionOf(flags),
      fixup: flags.fixup,
      above: sizeFlag("above", flags.above),
    };
    const repository = await open();
    if (!flags["dry-run"]) installHooksIfPossible(repository);
    await showRewrite(flags, output, (options) =>
      flags["no-rewrite"]
        ? importInNewCommit(repository, args, { ...options, message: flags.message })
        : migrateImport(repository, { ...choice, ...options }),
    );
  },
});

const exportMode = defineCommand({
  summary: "Move files out of Git LFS",
  usage: ["--include=<patterns> [options] [<branch>...]"],
  description: `Replaces the chosen pointers by their content in each commit, and adds lines to .gitattributes that cancel
their tracking. Objects that are not here are downloaded first. Afterwards it runs git lfs prune --recent.`,
  flags: { ...REWRITE_FLAGS, remote: { type: "string", value: "name", help: "The remote to download from." } },
  async run({ repository: open, flags, args, output }) {
    const repository = await open();
    const { remote } = flags;
    try {
      if (remote !== undefined) namedRemote(repository, remote);
    } catch (error) {
      throw asLfsError(error).reworded(`Invalid remote ${remote} provided`);
    }
    const { files } = await ProgressDisplay.during(repository, output, false, (onProgress) =>
      showRewrite(flags, output, (options) =>
        migrateExport(repository, {
          ...commitChoiceOf(flags, args),
          ...selectionOf(flags),
          ...options,
          remote,
          onProgress,
        }),
      ),
    );
    if (files === 0 || flags["dry-run"]) return;
    await prune(repository, { recent: true }).catch((error) => output.warn(`warning: ${asLfsError(error).message}`));
  },
});

const undo = defineCommand({
  summary: "Put back the refs that the last migration moved",
  usage: ["[options]"],
  description: `Refuses if any of them has moved since. Each further undo takes back the migration before. It works until
Git collects the old commits, which by default is weeks later.`,
  flags: APPLY_FLAGS,
  async run({ repository, flags, output }) {
    showMoves(await migrateUndo(await repository(), applyOptionsOf(flags, output)), flags["dry-run"], output);
  },
});

export const command = defineCommand({
  summary: "Move files of the history into or out of Git LFS",
  usage: ["(info | import | export | undo) [options]"],
  description: `By default it works on the commits of the current branch that no remote has. A branch that begins with ^ is
left out. Rewritten commits get new ids, so a branch that was pushed has to be force-pushed, and cloned anew by others.

The refs move together, and only after every new object is written. The working tree is left clean and with real files.
A shallow or partial clone is refused if it lacks part of the commits to rewrite, and so is an unfinished merge, rebase,
cherry-pick, revert, am or bisect. Commits are rewritten as they are stored, whatever git replace or a graft shows.

Uncommitted edits stop it, unless you agree to have them copied to lfs/saved and reset. A file that is marked
assume-unchanged or skip-worktree keeps its flag. Its edit stays in place, unless the migration changes that file.

The new ids are those that the Go client gives, except where its result is wrong:

    --fixup converts a file whose rule came in a later commit than the file.
    --exclude without --include also writes the patterns that track the rest.
    A line that an opposite migration has cancelled is written again.
    Spaces, tabs and backslashes in patterns are written so that Git reads them back.
    A tag without a tagger stays valid, and so does one whose inner tag has no ref.
    export undoes pointer extensions.
    A pointer with a byte-order mark, or in conflict markers, is not stored as content.
    A detached HEAD moves with its commit.`,
  subcommands: { info, import: importMode, export: exportMode, undo },
  async run({ args: [mode] }) {
    throw new UsageError(
      mode ? `Error: unknown mode ${JSON.stringify(mode)} for "git-lfs migrate"` : "git lfs migrate needs a mode",
      127,
      "It is info, import, export or undo.",
    );
  },
});
