import { plural } from "../../../base/names.js";
import { describeStore, forgetRepositories, type StoreReport, type Usage } from "../../../features/cleanup/index.js";
import { formatSize } from "../../../formats/sizes.js";
import { defineCommand, UsageError } from "../../command.js";
import { ProgressDisplay } from "../../progress.js";
import { warnOfUnreadable } from "../../unreadable-repositories.js";

const JSON_FLAG = { json: { type: "boolean", short: "j", help: "Print the outcome as JSON." } } as const;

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

const forget = defineCommand({
  summary: "Stop keeping objects for a repository",
  usage: ["[options] <path>...", "[options] --missing"],
  description: `For a repository that was deleted or moved. No object is deleted: git lfs prune does that. A repository
that still exists registers again the next time that Git LFS runs in it.`,
  flags: {
    missing: {
      type: "boolean",
      help: "Forget every repository that is no longer at its path, including any whose disk is only unplugged.",
    },
    ...JSON_FLAG,
  },
  async run({ context, flags: { missing, json }, args: paths, output }) {
    if (paths.length === 0 && !missing)
      throw new UsageError("Name the repository to forget, or use --missing", 2, "`git lfs store` lists them.");
    const forgotten = forgetRepositories(await context(), { paths, missing });
    if (json) output.json({ forgotten }, 2);
    else output.lines(forgotten.map((path) => `Forgot ${path}`));
  },
});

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
