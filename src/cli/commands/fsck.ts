import { quoted } from "../../base/names.js";
import {
  checkObjects,
  checkPointers,
  chooseChecked,
  type ObjectProblem,
  type PointerProblem,
} from "../../features/inspect/index.js";
import { installHooksIfPossible } from "../../worktree/hooks.js";
import { defineCommand } from "../command.js";

function describe(problem: ObjectProblem | PointerProblem): string {
  switch (problem.kind) {
    case "corrupt":
      return `objects: corruptObject: ${problem.path} (${problem.oid}) is corrupt`;
    case "unreadable":
      return `objects: openError: ${problem.path} (${problem.oid}) could not be checked: ${problem.reason}`;
    case "not-canonical":
      return `pointer: nonCanonicalPointer: Pointer for ${problem.oid} (blob ${problem.blob}) was not canonical: ${quoted(problem.path)}`;
    case "not-a-pointer":
      return `pointer: unexpectedGitObject: ${quoted(problem.path)} (treeish ${problem.commit}) should have been a pointer but was not`;
  }
}

export const command = defineCommand({
  summary: "Check objects and pointers for damage",
  usage: ["[options] [<commit> | <old>..<new>]"],
  description: `Checks HEAD and the index, or one commit, or a range, and exits with 1 if anything is wrong. Damaged objects
are moved to lfs/bad, after which git lfs fetch brings good ones. Objects that lfs.fetchexclude rules out are not checked.
Without an argument, the objects of files outside a sparse checkout may be absent.`,
  flags: {
    objects: { type: "boolean", help: "Only check that each object is here and matches its hash." },
    pointers: {
      type: "boolean",
      help: "Only check that each tracked file is stored as a pointer, in its one valid form.",
    },
    "dry-run": { type: "boolean", short: "d", help: "Leave damaged objects where they are." },
  },
  examples: {
    "git lfs fsck": "Check the files of HEAD and the index.",
    "git lfs fsck --pointers origin/main..HEAD": "Find tracked files that your new commits hold whole.",
  },
  async run({ repository: open, flags, args: [revisions], output }) {
    const repository = await open();
    installHooksIfPossible(repository);
    const checked = await chooseChecked(repository, revisions);
    const checks = [
      ...(flags.objects || !flags.pointers ? [checkObjects] : []),
      ...(flags.pointers || !flags.objects ? [checkPointers] : []),
    ];
    const problems: Array<ObjectProblem | PointerProblem> = [];
    for (const check of checks) {
      for await (const problem of check(repository, checked)) {
        output.line(describe(problem));
        problems.push(problem);
      }
    }
    const corrupt = problems.flatMap((problem) => (problem.kind === "corrupt" && !flags["dry-run"] ? problem.oid : []));
    if (corrupt.length > 0) output.line(`objects: repair: moving corrupt objects to ${repository.store.badDir}`);
    for (const oid of corrupt) repository.store.quarantine(oid);
    if (problems.length === 0) output.line("Git LFS fsck OK");
    return problems.length === 0 ? 0 : 1;
  },
});
