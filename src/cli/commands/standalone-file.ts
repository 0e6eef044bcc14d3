import { serveFolder } from "../../transfer/folder-agent.js";
import { defineCommand } from "../command.js";

export const command = defineCommand({
  summary: "Copy objects to and from a file:// remote",
  usage: [""],
  description: `The transfer agent for remotes on this machine, which Git LFS starts by itself. It speaks the custom transfer
protocol on standard input and output. The remote is a Git repository, or, if lfs.url names it, any folder.`,
  plumbing: true,
  examples: {
    'echo \'{"event":"terminate"}\' | git lfs standalone-file': "Start the agent, and tell it to end.",
  },
  run: async ({ repository, output }) =>
    serveFolder(await repository(), process.stdin, (message) => output.line(JSON.stringify(message))),
});
