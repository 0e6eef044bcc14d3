import { defineCommand } from "../../command.js";

export const boomtown = defineCommand({
  summary: "Fail on purpose",
  usage: [""],
  description: "Shows what a log looks like, and that one can be written.",
  examples: {
    "git lfs logs boomtown": "Write a log, and exit with an error.",
  },
  async run({ repository }) {
    await repository();
    throw new Error("Sample error message");
  },
});
