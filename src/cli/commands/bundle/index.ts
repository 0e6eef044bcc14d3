import { defineCommand, UsageError } from "../../command.js";
import { create } from "./create.js";
import { unbundle } from "./unbundle.js";
import { verify } from "./verify.js";

export const command = defineCommand({
  summary: "Carry objects in a file, for backups and for machines with no network",
  usage: ["create [options] <file> <revisions>...", "verify [options] <file>", "unbundle [options] <file>"],
  description: `git bundle carries commits, and with them only the pointers. This carries the objects behind those pointers, in
one tar file. The file - is standard output or input.`,
  examples: {
    "git lfs bundle create ../objects.tar main": "Write every version of the LFS files in the history of main.",
    "git lfs bundle unbundle ../objects.tar": "Store them in another clone. git lfs checkout then writes the files.",
  },
  subcommands: { create, verify, unbundle },
  async run({ args: [mode] }) {
    throw new UsageError(
      mode ? `Error: unknown mode ${JSON.stringify(mode)} for "git-lfs bundle"` : "git lfs bundle needs a mode",
      127,
      "It is create, verify or unbundle.",
    );
  },
});
