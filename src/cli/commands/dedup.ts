import { checkDedupSupport, dedup } from "../../features/cleanup/index.js";
import type { LfsFile } from "../../formats/pointer.js";
import { totalSize } from "../../formats/sizes.js";
import { defineCommand } from "../command.js";

export const command = defineCommand({
  summary: "Let working files share their disk space with the stored objects",
  usage: ["[--test]"],
  description: `Replaces each LFS file in the working tree by a copy-on-write clone of its object. It needs a file system with
reflinks, a clean working tree, and no extensions.`,
  flags: { test: { type: "boolean", short: "t", help: "Only find out whether it would work here." } },
  examples: {
    "git lfs dedup --test": "Find out whether this file system can share space between files.",
    "git lfs dedup": "Stop holding each checked-out file twice.",
  },
  async run({ repository: open, flags, output }) {
    const repository = await open();
    if (flags.test) {
      checkDedupSupport(repository);
      return output.line("OK: This platform and repository support file de-duplication.");
    }
    const shared: LfsFile[] = [];
    await dedup(repository, (file, done) => {
      output.line(`${done ? "Success" : "Skipped"}: ${file.path} (Size: ${file.size})`);
      if (done) shared.push(file);
    });
    output.lines([
      "",
      "",
      "Finished successfully.",
      `  De-duplicated  size: ${totalSize(shared)} bytes`,
      `                count: ${shared.length}`,
    ]);
  },
});
