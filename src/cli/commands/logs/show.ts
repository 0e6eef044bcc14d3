import { join } from "node:path";
import { LfsError } from "../../../base/errors.js";
import { listIfPresent, readIfPresent } from "../../../platform/files.js";
import { defineCommand, type Invocation } from "../../command.js";
import { logsFolder } from "../../crash-log.js";

export function logNames(folder: string): string[] {
  return listIfPresent(folder)
    .filter((name) => name.endsWith(".log"))
    .sort();
}

export async function showLog({ repository, output }: Invocation, name: string | undefined): Promise<void> {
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

export const show = defineCommand({
  summary: "Show one log",
  usage: ["<name>"],
  description: "The name is one that git lfs logs lists.",
  examples: {
    'git lfs logs show "$(git lfs logs | head -1)"': "Show the oldest log.",
  },
  run: (invocation) => showLog(invocation, invocation.args[0]),
});

export const last = defineCommand({
  summary: "Show the newest log",
  usage: [""],
  description: "Attach it to a bug report.",
  examples: {
    "git lfs logs last > crash.txt": "Save the newest log in a file.",
  },
  run: (invocation) => showLog(invocation, undefined),
});
