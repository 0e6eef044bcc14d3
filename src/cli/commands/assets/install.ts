import type { InstalledPackage } from "../../../features/assets/index.js";
import { blankContext } from "../../../repository/context.js";
import { defineCommand, UsageError } from "../../command.js";
import { FORCE_FLAG, required } from "./flags.js";
import {
  CHANGE_FLAGS,
  fileCounts,
  namedPackages,
  noPackage,
  OUTPUT_FLAG,
  SOURCE_FLAGS,
  withProgress,
} from "./package-flags.js";

export const install = defineCommand({
  summary: "Unpack packages from a repository or a Godot asset library",
  usage: ["<package>... --output <folder> [options]", "--file <list> --output <folder> [options]"],
  description: `A repository holds a package as <name>/<name>.tar.gz or .zip, and tags its releases <name>/<version>. A request is
one of:

    fonts                   the default branch
    fonts@^1.2, fonts>=1.2  the highest tag in that range
    fonts=1.2.0             that version, from the cache if it is there
    fonts@beta, fonts=beta  a branch, a tag or a commit
    Jump Pad                the Godot asset with that title
    Jump Pad (id 7)         the Godot asset with that id
    <source>#fonts@^1       from that source only

The first source that has the package wins. Without --from they are the lines of ~/.gpm/sources.list. A new version
removes the files that only the old one had, unless you have changed them.

A Godot asset leaves a file that you wrote or edited as it is. A repository's package replaces it, after saving a copy
in .lfs-assets/saved in the output. --dry-run downloads into the cache, but changes nothing in the output.`,
  flags: {
    ...OUTPUT_FLAG,
    ...SOURCE_FLAGS,
    link: { type: "boolean", help: "Make the files read-only hard links to one copy that all your projects share." },
    "no-extract": { type: "boolean", help: "Only download each archive, to <name>.tar.gz or .zip in the output." },
    ...FORCE_FLAG,
    ...CHANGE_FLAGS,
  },
  examples: {
    "git lfs assets install 'fonts@^1.2' --from https://example.com/packages.git --output vendor":
      "Unpack the newest 1.x release of fonts, from 1.2 on.",
    "git lfs assets install --file packages.txt --from godot+https://example.com/api --output .":
      "Install the Godot assets whose titles are in the list.",
  },
  async run({ flags, args, output }) {
    const { installPackage, listedLibraries } = await import("../../../features/assets/index.js");
    // With no library to ask, a line that is no request is a slip, and stops the list before anything is installed.
    const titles = Boolean(flags.file) && listedLibraries(blankContext(), flags).length > 0;
    const requests = (await namedPackages(flags, args, { titles })) ?? noPackage();
    if (flags.link && flags["no-extract"]) throw new UsageError("--link and --no-extract cannot be combined");
    if (requests.length === 0) output.warn("warning: the list names no package");
    const options = {
      output: required("output", flags.output),
      from: flags.from,
      godotVersion: flags["godot-version"],
      force: flags.force,
      link: flags.link,
      dryRun: flags["dry-run"],
      extract: !flags["no-extract"],
      onWarning: (message: string) => output.warn(message),
    };
    const [did, would] = options.extract ? ["Installed", "Would install"] : ["Downloaded", "Would download"];
    const packages: InstalledPackage[] = [];
    for (const request of requests) {
      const done = await withProgress(output, (onProgress) => installPackage(request, { ...options, onProgress }));
      packages.push(done);
      if (!flags.json)
        output.line(`${options.dryRun ? would : did} ${done.name} ${done.version} (${fileCounts(done)})`);
    }
    if (flags.json) output.json({ packages });
  },
});
