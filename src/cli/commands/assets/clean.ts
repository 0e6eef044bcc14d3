import { plural } from "../../../base/names.js";
import { formatSize, totalSize } from "../../../formats/sizes.js";
import { defineCommand } from "../../command.js";
import { CHANGE_FLAGS, namedPackages } from "./package-flags.js";

export const clean = defineCommand({
  summary: "Empty the cache of package archives",
  usage: ["[<package>...] [options]"],
  description: `With names or titles, it removes only the archives of those packages.

The cache is below git-lfs-ts in $XDG_CACHE_HOME, or else in ~/.cache, in ~/Library/Caches on macOS, and in
%LOCALAPPDATA% on Windows. Installed packages are not touched, even those that were installed with --link.`,
  flags: CHANGE_FLAGS,
  examples: {
    "git lfs assets clean fonts": "Delete the cached archives of the package fonts.",
  },
  async run({ flags, args, output }) {
    const { cleanPackageCache } = await import("../../../features/assets/index.js");
    const archives = await cleanPackageCache({
      packages: await namedPackages(flags, args),
      dryRun: flags["dry-run"],
      onWarning: (message) => output.warn(message),
    });
    if (flags.json) return output.json({ archives });
    const verb = flags["dry-run"] ? "Would remove" : "Removed";
    output.line(`${verb} ${plural(archives.length, "archive")} (${formatSize(totalSize(archives))})`);
  },
});
