import { checkout, checkoutSide } from "../../features/download/index.js";
import { isFilterInstalled } from "../../repository/context.js";
import type { Repository } from "../../repository/repository.js";
import { defineCommand, UsageError } from "../command.js";
import type { Output } from "../output.js";
import { ProgressDisplay } from "../progress.js";
import { inEachRepository, RECURSE_FLAG } from "../submodules.js";

async function showCheckout(repository: Repository, output: Output, paths: readonly string[]): Promise<void> {
  if (!isFilterInstalled(repository)) return output.line("Cannot checkout LFS objects, Git LFS is not installed.");
  const { notLocal } = await ProgressDisplay.during(repository, output, true, (onProgress) =>
    checkout(repository, { paths, onProgress }),
  );
  for (const path of notLocal) output.warn(`Skipped checkout for "${path}", content not local. Use fetch to download.`);
}

export const command = defineCommand({
  summary: "Replace pointers in the working tree by their content",
  usage: ["[<path or pattern>...]", "--to <file> (--base | --ours | --theirs) <path>"],
  description: `Writes each LFS file that is absent or still a pointer, if its object is here. It downloads nothing, and never
overwrites a file that you have changed. Patterns are those of gitignore(5), from the current folder.

During a conflict, --to writes one side of a file to another place, where it can be opened and compared.`,
  flags: {
    to: {
      type: "string",
      value: "file",
      help: "Where to write the side. A file that is there is replaced, and copied to lfs/saved unless it is one of the sides.",
    },
    base: { type: "boolean", help: "The common ancestor's version." },
    ours: { type: "boolean", help: "The current branch's version." },
    theirs: { type: "boolean", help: "The other branch's version." },
    ...RECURSE_FLAG,
  },
  examples: {
    "git lfs checkout textures": "Fill in the files below textures, after git lfs fetch.",
    "git lfs checkout --to theirs.psd --theirs art/title.psd":
      "In a conflict, write the other branch's version to theirs.psd.",
  },
  async run({ repository: open, flags, args, output }) {
    const repository = await open();
    if (!repository.layout.workTree) return void output.line("This operation must be run in a work tree.");
    const [side, ...moreSides] = (["base", "ours", "theirs"] as const).filter((name) => flags[name]);
    if (moreSides.length > 0)
      throw new UsageError("Error parsing args: at most one of --base, --theirs, and --ours is allowed");
    if (Boolean(flags.to) !== Boolean(side))
      throw new UsageError("--to and exactly one of --theirs, --ours, and --base must be used together");
    if (flags.to && side) {
      if (args.length !== 1) throw new UsageError("--to requires exactly one Git LFS object file path");
      await checkoutSide(repository, args[0] as string, side, flags.to);
      return 0;
    }
    return inEachRepository(repository, flags, output, (each) => showCheckout(each, output, args));
  },
});
