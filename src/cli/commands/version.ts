import { VERSION_LINE } from "../../platform/this-program.js";
import { defineCommand } from "../command.js";

export const command = defineCommand({
  summary: "Show the version",
  usage: [""],
  description:
    "The line begins with the release of the Go client that this program stands in for, because tools go by that. Its own version follows.",
  examples: {
    "git lfs version": "Check which client Git starts. This one names git-lfs-ts.",
  },
  run: async ({ output }) => output.line(VERSION_LINE),
});
