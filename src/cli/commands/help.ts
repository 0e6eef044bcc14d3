import { VERSION_LINE } from "../../platform/this-program.js";
import { defineCommand } from "../command.js";
import { CONFIG_INTRODUCTION, configSections } from "../config-help.js";
import { commandHelp, overview, paragraphsOf, wrap } from "../help.js";

function configHelp(): string {
  const sections = configSections().map(
    ({ title, entries }) =>
      `${title}:\n${entries.map(({ term, text }) => `  ${term}\n${wrap(text, "      ")}`).join("\n")}`,
  );
  return [...paragraphsOf(CONFIG_INTRODUCTION).map(({ text }) => wrap(text)), ...sections].join("\n\n");
}

export const command = defineCommand({
  summary: "Describe a command, or the settings",
  usage: ["[<command>]", "config"],
  description: "Without an argument, lists the commands.",
  examples: {
    "git lfs help prune": "Describe prune and its flags.",
    "git lfs help migrate import": "Describe one mode of migrate.",
  },
  async run({ args: [name, subName = ""], output, loadCommand, loadAllCommands }) {
    if (name === undefined) return output.lines([VERSION_LINE, overview(await loadAllCommands())]);
    if (name === "config") return output.line(configHelp());
    const found = await loadCommand(name);
    const subcommand = found.subcommands?.[subName];
    output.line(subcommand ? commandHelp(`${name} ${subName}`, subcommand) : commandHelp(name, found));
  },
});
