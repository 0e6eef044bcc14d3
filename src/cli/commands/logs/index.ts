import { defineCommand } from "../../command.js";
import { logsFolder } from "../../crash-log.js";
import { boomtown } from "./boomtown.js";
import { clear } from "./clear.js";
import { last, logNames, show, showLog } from "./show.js";

export const command = defineCommand({
  summary: "Show the logs of unexpected errors",
  usage: ["[<name>]", "(last | show <name> | clear | boomtown)"],
  description:
    "When Git LFS meets a bug of its own, it saves the details in lfs/logs. Without an argument, this lists them.",
  subcommands: { last, show, clear, boomtown },
  examples: {
    "git lfs logs": "List the logs, oldest first.",
  },
  async run(invocation) {
    if (invocation.args.length > 0) return showLog(invocation, invocation.args[0]);
    invocation.output.lines(logNames(logsFolder(await invocation.repository())));
  },
});
