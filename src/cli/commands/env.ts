import { describeEnvironment } from "../../operations/environment.js";
import { defineCommand } from "../command.js";

export const command = defineCommand({
  summary: "Show the endpoints, folders and settings in force",
  usage: [""],
  description:
    "Prints what Git LFS has worked out for this repository. Passwords and tokens are hidden, so the report can go into a bug report.",
  run: async ({ context, output }) => output.lines(describeEnvironment(await context(), process.env)),
});
