import { join } from "node:path";
import { LfsError } from "../../../base/errors.js";
import { listIfPresent, readIfPresent } from "../../../platform/files.js";
import { removeNamed } from "../../../platform/remove.js";
import { defineCommand, type Invocation } from "../../command.js";
import { logsFolder } from "../../crash-log.js";

function logNames(folder: string): string[] {
  return listIfPresent(folder)
    .filter((name) => name.endsWith(".log"))
    .sort();
}

async function show({ repository, output }: Invocation, name: string | undefined): Promise<void> {
  const folder = logsFolder(await repository());
  const names = logNames(folder);
  const chosen = name ?? names.at(-1);
  if (chosen === undefined) return output.line("No logs to show");
  // The Go client writes its logs into the store, even a shared one.
  const holder = [folder, join((await repository()).store.root, "logs")].find((each) =>
    logNames(each).includes(chosen),
  );
  const content = holder && readIfPresent(join(holder, chosen));
  if (!content) throw new LfsError("usage", `Error reading log: ${chosen}`, { hint: "`git lfs logs` lists them." });
  output.bytes(content);
}

export const command = defineCommand({
  summary: "Show the logs of unexpected errors",
  usage: ["[<name>]", "(last | show <name> | clear | boomtown)"],
  description:
    "When Git LFS meets a bug of its own, it saves the details in lfs/logs. Without an argument, this lists them.",
  subcommands: {
    last: defineCommand({
      summary: "Show the newest log",
      usage: [""],
      description: "Attach it to a bug report.",
      run: (invocation) => show(invocation, undefined),
    }),
    show: defineCommand({
      summary: "Show one log",
      usage: ["<name>"],
      description: "The name is one that git lfs logs lists.",
      run: (invocation) => show(invocation, invocation.args[0]),
    }),
    clear: defineCommand({
      summary: "Delete the logs",
      usage: [""],
      description: "That includes the statistics that GIT_LOG_STATS has written. Other files in the folder stay.",
      async run({ repository, output }) {
        const folder = logsFolder(await repository());
        // lfs.storage may put the logs into a folder that holds other things, such as Git's reflogs.
        removeNamed(folder, [/^http$/, /^http-\d+\.log$/]);
        removeNamed(folder, [/^\d{8}T\d{6}(\.\d+)?\.log$/]);
        output.line(`Cleared ${folder}`);
      },
    }),
    boomtown: defineCommand({
      summary: "Fail on purpose",
      usage: [""],
      description: "Shows what a log looks like, and that one can be written.",
      async run({ repository }) {
        await repository();
        throw new Error("Sample error message");
      },
    }),
  },
  async run(invocation) {
    if (invocation.args.length > 0) return show(invocation, invocation.args[0]);
    invocation.output.lines(logNames(logsFolder(await invocation.repository())));
  },
});
