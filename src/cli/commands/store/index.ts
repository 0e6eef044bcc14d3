import { plural } from "../../../base/names.js";
import { describeStore, type StoreReport, type Usage } from "../../../features/cleanup/index.js";
import { formatSize } from "../../../formats/sizes.js";
import { defineCommand, UsageError } from "../../command.js";
import { JSON_FLAG } from "../../flags.js";
import { ProgressDisplay } from "../../progress.js";
import { warnOfUnreadable } from "../../unreadable-repositories.js";
import { forget } from "./forget.js";

const amount = ({ objects, size }: Usage): string => `${plural(objects, "object")} (${formatSize(size)})`;
const row = (cells: readonly string[], name: string): string =>
  `${cells.map((cell) => cell.padStart(9)).join(" ")}  ${name}`;

function table({ path, shared, total, repositories, unreadable, unnamed }: StoreReport): string[] {
  return [
    `${shared ? "Shared store" : "Store"} ${path}: ${amount(total)}`,
    "",
    row(["Named", "Needed", "Exclusive"], "Repository"),
    ...repositories.map(({ path, remote, named, needed, exclusive }) =>
      row(
        [named, needed, exclusive].map(({ size }) => formatSize(size)),
        remote ? `${path} (a remote)` : path,
      ),
    ),
    ...unreadable.map(({ path, missing }) => row(["?", "?", "?"], `${path} (${missing ? "missing" : "unreadable"})`)),
    ...(unnamed.objects > 0 ? ["", `Named by no readable repository: ${amount(unnamed)}`] : []),
  ];
}

export const command = defineCommand({
  summary: "List the repositories that share the object store, and the space that they use",
  usage: ["[list] [--json]", "forget (<path>... | --missing)"],
  description: `When lfs.storage names a folder outside the repository, all repositories with that setting share their
objects, and each object is downloaded once. A repository registers there when Git LFS first runs in it. For each,
this shows the size of the stored objects that are:

    Named       anywhere in its history
    Needed      kept for it by git lfs prune
    Exclusive   named by no other repository

While a registered repository cannot be read, no object is deleted. With lfs.storage in the user's configuration,
this also works outside a repository.`,
  flags: JSON_FLAG,
  subcommands: { forget },
  examples: {
    "git lfs store": "See which repository takes how much of the store.",
  },
  async run({ context: openContext, repository, flags, args, output }) {
    if (args.length > 0 && args.join(" ") !== "list")
      throw new UsageError(`Unknown subcommand: ${args.join(" ")}`, 2, "There are list and forget.");
    const context = (await openContext()).layout ? await repository() : await openContext();
    const report = await ProgressDisplay.during(context, output, false, (onProgress) =>
      describeStore(context, { onProgress }),
    );
    if (flags.json) return output.json(report, 2);
    output.lines(table(report));
    warnOfUnreadable(output, report.unreadable);
  },
});
