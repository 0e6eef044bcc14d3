import { plural } from "../../../base/names.js";
import { formatSize, totalSize } from "../../../formats/sizes.js";
import { defineCommand } from "../../command.js";

export const clean = defineCommand({
  summary: "Empty the cache of package archives",
  usage: [""],
  description: `The cache is below git-lfs-ts in $XDG_CACHE_HOME, or else in ~/.cache, in ~/Library/Caches on macOS, and in
%LOCALAPPDATA% on Windows. Installed packages are not touched.`,
  async run({ output }) {
    const { cleanPackageCache } = await import("../../../features/assets/index.js");
    const archives = await cleanPackageCache();
    output.line(`Removed ${plural(archives.length, "archive")} (${formatSize(totalSize(archives))})`);
  },
});
