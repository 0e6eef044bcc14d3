import { configuredExtensions } from "../../worktree/extensions.js";
import { defineCommand, type Invocation, UsageError } from "../command.js";

async function list({ context, args, output }: Invocation): Promise<void> {
  const all = configuredExtensions((await context()).config);
  for (const wanted of args.length > 0 ? args : all.map(({ name }) => name)) {
    const extension = all.find(({ name }) => name === wanted);
    if (!extension)
      throw new UsageError(`No extension is named ${JSON.stringify(wanted)}`, 2, "`git lfs ext` lists them.");
    output.lines([
      `Extension: ${wanted}`,
      `    clean = ${extension.clean}`,
      `    smudge = ${extension.smudge}`,
      `    priority = ${extension.priority}`,
    ]);
  }
}

export const command = defineCommand({
  summary: "Show the pointer extensions",
  usage: ["[list [<name>...]]"],
  description: `An extension is a pair of commands that transform content on its way into the store and back, to compress or
encrypt it for instance. The lfs.extension settings in git-lfs-config(5) set one up.`,
  subcommands: {
    list: defineCommand({
      summary: "Show some extensions",
      usage: ["[<name>...]"],
      description: "Without a name, all of them.",
      examples: {
        "git lfs ext list zip": "Show the extension named zip.",
      },
      run: list,
    }),
  },
  examples: {
    "git lfs ext": "Show every extension, with its commands and priority.",
  },
  run: list,
});
