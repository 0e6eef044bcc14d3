import { plural } from "../../../base/names.js";
import type { InstalledPackage } from "../../../features/assets/index.js";
import { blankContext } from "../../../repository/context.js";
import { defineCommand, UsageError } from "../../command.js";
import { JSON_FLAG } from "../../flags.js";
import { ProgressDisplay } from "../../progress.js";
import { FORCE_FLAG, required } from "./flags.js";

export const install = defineCommand({
  summary: "Unpack versioned packages from a repository, without a clone",
  usage: ["<package>... --output <folder> [options]", "--file <list> --output <folder> [options]"],
  description: `A repository holds a package as <name>/<name>.tar.gz, and tags its releases <name>/<version>. A request is one of:

    fonts                   the default branch
    fonts@^1.2, fonts>=1.2  the highest tag in that range
    fonts=1.2.0             that version, from the cache if it is there
    fonts@beta, fonts=beta  a branch, a tag or a commit
    <repository>#fonts@^1   from that repository

The first repository that has the package wins. Without --from they are the lines of ~/.gpm/sources.list. An update
removes the files that only the old version had, unless you have changed them. Before a file that you wrote or edited
is replaced, a copy is saved in .lfs-assets/saved in the output.`,
  flags: {
    output: { type: "string", short: "o", value: "folder", help: "Where the packages are unpacked." },
    from: { type: "list", value: "repository", help: "A repository to look in. May be repeated." },
    file: { type: "list", short: "f", value: "list", help: "A file with one request a line. # begins a comment." },
    "no-extract": { type: "boolean", help: "Only download each archive, to <name>.tar.gz in the output." },
    ...FORCE_FLAG,
    ...JSON_FLAG,
  },
  examples: {
    "git lfs assets install 'fonts@^1.2' --from https://example.com/packages.git --output vendor":
      "Unpack the newest 1.x release of fonts, from 1.2 on.",
  },
  async run({ flags, args, output }) {
    if (args.length === 0 && !flags.file)
      throw new UsageError("no package was given", 2, "Name some, or a list with --file.");
    const { installPackage, readPackageList } = await import("../../../features/assets/index.js");
    const options = {
      output: required("output", flags.output),
      from: flags.from,
      force: flags.force,
      extract: !flags["no-extract"],
      onWarning: (message: string) => output.warn(message),
    };
    const packages: InstalledPackage[] = [];
    for (const request of [...(flags.file ?? []).flatMap(readPackageList), ...args]) {
      const done = await ProgressDisplay.during(
        blankContext(),
        output,
        false,
        (onProgress) => installPackage(request, { ...options, onProgress }),
        "Downloading the package",
      );
      packages.push(done);
      const verb = options.extract ? "Installed" : "Downloaded";
      if (!flags.json) output.line(`${verb} ${done.name} ${done.version} (${plural(done.files.length, "file")})`);
    }
    if (flags.json) output.json({ packages });
  },
});
