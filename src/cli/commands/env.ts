import { asLfsError } from "../../base/errors.js";
import { describeEnvironment } from "../../features/inspect/index.js";
import { blankContext } from "../../repository/context.js";
import { defineCommand } from "../command.js";

export const command = defineCommand({
  summary: "Show the endpoints, folders and settings in force",
  usage: [""],
  description:
    "Prints what Git LFS has worked out for this repository. Passwords and tokens are hidden, so the report can go into a bug report.",
  examples: {
    "git lfs env | grep Endpoint": "Show which server each remote uses.",
  },
  async run({ context, repository, output }) {
    // The report is needed most when something is broken, Git included.
    const here = await context().catch((error) => {
      output.warn(`warning: ${asLfsError(error).message}`);
      return blankContext();
    });
    output.lines(describeEnvironment(here.layout ? await repository() : here, process.env));
  },
});
