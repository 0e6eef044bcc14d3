import { plural } from "../../../base/names.js";
import { formatSize, totalSize } from "../../../formats/sizes.js";
import { defineCommand } from "../../command.js";

export const clean = defineCommand({
  summary: "Empty the cache of package archives",
  usage: ["[<package>...]"],
  description: `With names, it removes only the archives of those packages.

The cache is below git-lfs-ts in $XDG_CACHE_HOME, or else in ~/.cache, in ~/Library/Caches on macOS, and in
%LOCALAPPDATA% on Windows. Installed packages are not touched.`,
  examples: {
    "git lfs assets clean fonts": "Delete the cached archives of the package fonts.",
  },
  async run({ args, output }) {
    const { cleanPackageCache } = await import("../../../features/assets/index.js");
    const archives = await cleanPackageCache({ packages: args.length > 0 ? args : undefined });
    output.line(`Removed ${plural(archives.length, "archive")} (${formatSize(totalSize(archives))})`);
  },
});
