import { defineCommand } from "../../command.js";
import { required } from "./flags.js";
import { CHANGE_FLAGS, fileCounts, namedPackages, OUTPUT_FLAG, SOURCE_FLAGS, withProgress } from "./package-flags.js";

export const update = defineCommand({
  summary: "Bring installed packages up to date",
  usage: ["[<package>...] --output <folder> [options]"],
  description: `Asks the source of each package, or of the ones that you name, for what you asked for when you installed it. So
fonts@^1 stays below 2.0.0, and a Godot asset stays at a release that works with the project's Godot. A file that you
wrote or edited is left as it is. A package that fails keeps its old version, and does not stop the others.

--dry-run downloads into the cache, but changes nothing in the output.`,
  flags: {
    ...OUTPUT_FLAG,
    ...SOURCE_FLAGS,
    from: { type: "list", value: "source", help: "A package's source with its login, which is never recorded." },
    ...CHANGE_FLAGS,
  },
  examples: { "git lfs assets update --output vendor": "Update every package in the folder vendor." },
  async run({ flags, args, output }) {
    const { updatePackages } = await import("../../../features/assets/index.js");
    const options = {
      output: required("output", flags.output),
      packages: await namedPackages(flags, args),
      from: flags.from,
      godotVersion: flags["godot-version"],
      dryRun: flags["dry-run"],
      onWarning: (message: string) => output.warn(message),
    };
    const { updated, unchanged, failures } = await withProgress(output, (onProgress) =>
      updatePackages({ ...options, onProgress }),
    );
    if (flags.json) {
      output.json({
        updated,
        unchanged,
        failures: failures.map(({ name, error }) => ({ name, error: error.message })),
      });
    } else {
      for (const done of updated) {
        const { name, previousVersion, version } = done;
        const change = previousVersion === version ? `at ${version}` : `from ${previousVersion} to ${version}`;
        output.line(`${options.dryRun ? "Would update" : "Updated"} ${name} ${change} (${fileCounts(done)})`);
      }
      output.lines(unchanged.map(({ name, version }) => `No update for ${name} ${version}`));
      if (updated.length + unchanged.length + failures.length === 0) output.line("There is no package to update");
    }
    for (const { error } of failures) output.error(error);
    return failures.length > 0 ? 2 : 0;
  },
});
