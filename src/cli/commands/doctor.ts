import { plural, printable } from "../../base/names.js";
import { doctor, type Finding } from "../../features/doctor/index.js";
import { defineCommand, UsageError } from "../command.js";

/** Consecutive findings with one cause and one fix share a paragraph. */
function describe(findings: readonly Finding[]): string[] {
  return findings.flatMap(({ subject, cause, fix }, i) => {
    const next = findings[i + 1];
    const title = printable(subject).replaceAll("\n", "\\n");
    if (next?.cause === cause && next.fix === fix) return title;
    return [title, printable(cause).replace(/^/gm, "  "), ...(fix ? [`  fix: ${fix}`] : []), ""];
  });
}

export const command = defineCommand({
  summary: "Find what is wrong, and say how to mend it",
  usage: ["[--json] [--remote [<remote>]]"],
  description: `Prints the file, the cause and the command that mends it for each problem, and exits with 1 if there is one.
It changes nothing. Run the commands in the order given, in the same folder.

It looks for another git-lfs earlier on PATH, a filter that is not configured, a .lfsconfig or .gitattributes that
cannot be read, Git's own files stored as pointers, pointers that no pattern covers, a pre-push hook that does not call
Git LFS or that a hook manager will undo, damaged objects, tracked files that Git holds whole, files of 10 MB or more outside Git LFS, and pointers left in the
working tree. Outside a repository it checks the first two.`,
  flags: {
    remote: {
      type: "boolean",
      help: "Also check the endpoint, the login, and that the server has the objects of every pushed commit.",
    },
    json: { type: "boolean", help: "Print the findings as JSON." },
  },
  examples: {
    "git lfs doctor": "Check this clone, without using the network.",
    "git lfs doctor --remote origin": "Also check that origin has every object that was pushed.",
  },
  async run({ context, flags, args, output }) {
    if (args.length > (flags.remote ? 1 : 0))
      throw new UsageError("doctor takes no argument but the name of one remote, after --remote");
    const here = await context();
    const findings = await doctor(here, { remote: args[0] ?? flags.remote });
    const verdict = findings.length > 0 ? `Found ${plural(findings.length, "problem")}.` : "No problems found.";
    const scope = here.layout ? "" : " This is not a repository, so only the installation was checked.";
    if (flags.json) output.json({ findings }, 1);
    else output.lines([...describe(findings), verdict + scope]);
    return findings.length > 0 ? 1 : 0;
  },
});
