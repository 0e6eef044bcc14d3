import { checkAssets } from "../../../features/assets/index.js";
import { defineCommand } from "../../command.js";
import { entryLines } from "./entry-lines.js";
import { MANIFEST_FLAGS, manifestsAndOptions } from "./flags.js";

export const list = defineCommand({
  summary: "Show the state of a manifest's entries, or the installed packages",
  usage: ["<manifest>[#<subfolder>]... --output <folder> [options]", "--output <folder> [--json]"],
  description:
    "Changes nothing. Without a manifest it prints the packages in the folder, as a list that install --file reads. With one it shows each entry as installed, outdated or absent. Speed Dreams entries are shown with their size, revision, author and licence, and Unreal's with their size and chunk id. An entry with neither a size nor a hash cannot be checked, and always counts as outdated.",
  flags: MANIFEST_FLAGS,
  examples: {
    "git lfs assets list https://cdn.example.com/game/manifest.json --output data":
      "Show what a sync would find in the folder data.",
    "git lfs assets list --output vendor >packages.txt":
      "Write down the packages in vendor, to install them elsewhere.",
  },
  async run(invocation) {
    const { flags, args, output } = invocation;
    if (args.length === 0) return (await import("./list-packages.js")).listInstalledPackages(invocation);
    const check = await checkAssets(...manifestsAndOptions(invocation));
    if (flags.json) return output.json(check);
    output.lines(entryLines(check.entries));
  },
});
