import { importInNewCommit, migrateImport } from "../../../features/migrate/index.js";
import { installHooksIfPossible } from "../../../worktree/hooks.js";
import { defineCommand, UsageError } from "../../command.js";
import { selectionOf } from "../../flags.js";
import { commitChoiceOf, REWRITE_FLAGS, sizeFlag } from "./flags.js";
import { showRewrite } from "./report.js";

export const importMode = defineCommand({
  summary: "Move files into Git LFS",
  usage: ["[options] [<branch>...]", "--no-rewrite [-m <message>] <file>..."],
  description: `Replaces the chosen files by pointers in each commit, and adds the patterns to the root's .gitattributes.
Without --include, --above or --fixup it takes every file but Git's own, and tracks each by its extension.`,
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
  examples: {
    "git lfs migrate import --above=50mb": "Convert the large files of unpushed commits, after a host refused them.",
    "git lfs migrate import --everything --include='*.psd,*.wav'": "Convert two kinds of files in the whole history.",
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
