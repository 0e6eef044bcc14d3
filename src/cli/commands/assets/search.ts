import { defineCommand } from "../../command.js";
import { JSON_FLAG, wholeNumber } from "../../flags.js";
import { SOURCE_FLAGS } from "./package-flags.js";

const DEFAULT_LIMIT = 50;

export const search = defineCommand({
  summary: "Find packages in a Godot asset library or a repository",
  usage: ["[<text>...] [options]"],
  description: `Each line of the result is a request for install. In a repository it finds the packages that have a release and
the text in their names. Without --from the sources are the lines of ~/.gpm/sources.list.`,
  flags: {
    ...SOURCE_FLAGS,
    output: { type: "string", short: "o", value: "folder", help: "The project whose project.godot counts." },
    "max-results": {
      type: "string",
      value: "n",
      help: `At most so many from each source. The default is ${DEFAULT_LIMIT}, and 0 shows all.`,
    },
    type: { type: "string", value: "type", help: "Only Godot assets of this type: addon or project." },
    support: {
      type: "list",
      value: "level",
      help: "Only Godot assets that are official, featured, community or testing.",
    },
    user: { type: "string", value: "name", help: "Only the Godot assets that this user submitted." },
    sort: { type: "string", value: "order", help: "Sort Godot assets by rating, cost (the licence), name or updated." },
    ...JSON_FLAG,
  },
  examples: {
    "git lfs assets search jump --from godot+https://example.com/api --godot-version 4.2":
      "Find the assets for Godot 4.2 that match jump.",
  },
  async run({ flags, args, output }) {
    const { searchPackages } = await import("../../../features/assets/index.js");
    const { from, type, user, sort } = flags;
    const limit = (wholeNumber("max-results", flags["max-results"]) ?? DEFAULT_LIMIT) || undefined;
    const packages = await searchPackages(args.join(" "), {
      from,
      type,
      user,
      sort,
      limit,
      output: flags.output,
      godotVersion: flags["godot-version"],
      support: flags.support?.flatMap((levels) => levels.split(/[,+]/)),
      onWarning: (message) => output.warn(message),
    });
    if (flags.json) return output.json({ packages });
    output.lines((await import("./package-lines.js")).resultLines(packages));
    if (packages.length === 0) output.warn("No package matches");
    else if (limit && packages.length >= limit) output.warn("There may be more, which --max-results=0 shows");
  },
});
