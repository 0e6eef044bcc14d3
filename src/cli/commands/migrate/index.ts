import { defineCommand, UsageError } from "../../command.js";
import { exportMode } from "./export.js";
import { importMode } from "./import.js";
import { info } from "./info.js";
import { undo } from "./undo.js";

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

In each new commit, a converted file agrees with its attributes, and so does every other file that agreed before. Where
the patterns alone would break that, the nearest .gitattributes gets a line for the files concerned. Git's own files,
such as .gitmodules and .lfsconfig, never become pointers. Notes are copied if notes.rewriteRef names their ref.

The new ids are those that the Go client gives, except where its result is wrong:

    A clone would be dirty or hold pointers, whether or not its Git ignores case.
    A text file that is not converted keeps its diff, merge and text attributes.
    Git's own files are not imported.
    A repeated line of .gitattributes stays if it overrules a line in between.
    An export that finds no file rewrites nothing.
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
