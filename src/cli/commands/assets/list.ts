import { checkAssets } from "../../../features/assets/index.js";
import { defineCommand } from "../../command.js";
import { entryLines } from "./entry-lines.js";
import { MANIFEST_FLAGS, manifestsAndOptions } from "./flags.js";

export const list = defineCommand({
  summary: "Show each entry as installed, outdated or absent",
  usage: ["<manifest>[#<subfolder>]... --output <folder> [options]"],
  description:
    "Changes nothing. Speed Dreams entries are shown with their size, revision, author and licence, and Unreal's with their size and chunk id. An entry with neither a size nor a hash cannot be checked, and always counts as outdated.",
  flags: MANIFEST_FLAGS,
  examples: {
    "git lfs assets list https://cdn.example.com/game/manifest.json --output data":
      "Show what a sync would find in the folder data.",
  },
  async run(invocation) {
    const { flags, output } = invocation;
    const check = await checkAssets(...manifestsAndOptions(invocation));
    if (flags.json) return output.json(check);
    output.lines(entryLines(check.entries));
  },
});
