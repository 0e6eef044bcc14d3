import { removeNamed } from "../../../platform/remove.js";
import { defineCommand } from "../../command.js";
import { logsFolder } from "../../crash-log.js";

export const clear = defineCommand({
  summary: "Delete the logs",
  usage: [""],
  description: "That includes the statistics that GIT_LOG_STATS has written. Other files in the folder stay.",
  examples: {
    "git lfs logs clear": "Delete the logs once you have reported them.",
  },
  async run({ repository, output }) {
    const folder = logsFolder(await repository());
    // lfs.storage may put the logs into a folder that holds other things, such as Git's reflogs.
    removeNamed(folder, [/^http$/, /^http-\d+\.log$/]);
    removeNamed(folder, [/^\d{8}T\d{6}(\.\d+)?\.log$/]);
    output.line(`Cleared ${folder}`);
  },
});
