import { plural } from "../../../base/names.js";
import { defineCommand } from "../../command.js";
import { required } from "./flags.js";
import { CHANGE_FLAGS, namedPackages, noPackage, OUTPUT_FLAG } from "./package-flags.js";

export const remove = defineCommand({
  summary: "Take installed packages out of a folder",
  usage: ["<package>... --output <folder> [options]", "--file <list> --output <folder> [options]"],
  description: `Removes the files that the packages installed, and the folders that this empties. A file stays if you wrote or
edited it, or if another package has it too. The archives stay in the cache.`,
  flags: { ...OUTPUT_FLAG, ...CHANGE_FLAGS },
  examples: { "git lfs assets remove fonts --output vendor": "Remove the package fonts from the folder vendor." },
  async run({ flags, args, output }) {
    const { removePackages } = await import("../../../features/assets/index.js");
    const packages = await removePackages((await namedPackages(flags, args)) ?? noPackage(), {
      output: required("output", flags.output),
      dryRun: flags["dry-run"],
      onWarning: (message) => output.warn(message),
    });
    if (flags.json) return output.json({ packages });
    for (const { name, version, removed, kept } of packages) {
      const counts = plural(removed.length, "file") + (kept.length > 0 ? `, ${kept.length} left alone` : "");
      output.line(
        `${flags["dry-run"] ? "Would remove" : "Removed"} ${name}${version ? ` ${version}` : ""} (${counts})`,
      );
    }
  },
});
