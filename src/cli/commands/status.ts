import { posix } from "node:path";
import { type ChangeSide, describeChanges, type Status, status, unpushedFiles } from "../../features/inspect/index.js";
import { shortOid } from "../../formats/pointer.js";
import type { Change } from "../../git/listings.js";
import { shortRefName } from "../../git/refs.js";
import { prefixOf, type Repository } from "../../repository/repository.js";
import { defineCommand } from "../command.js";
import { JSON_FLAG } from "../flags.js";

const isMove = ({ status }: Change): boolean => status === "R" || status === "C";

function versionText(version: ChangeSide): string {
  return "oid" in version
    ? `${version.kind}: ${shortOid(version.oid)}`
    : version.kind === "deleted"
      ? "File: deleted"
      : "?: <missing>";
}

async function report(repository: Repository): Promise<string[]> {
  const prefix = prefixOf(repository);
  const shown = (path: string): string => posix.relative(`/${prefix}`, `/${path}`) || ".";
  const { head, staged, unstaged } = await status(repository);
  const [unpushed, described] = await Promise.all([
    unpushedFiles(repository, head),
    describeChanges(repository, [...staged, ...unstaged], true),
  ]);
  const lines = described.map(({ change, before, after }) => {
    const name = isMove(change)
      ? `${shown(change.before.path)} -> ${shown(change.after.path)}`
      : shown(change.after.path);
    return `\t${name} (${versionText(before)}${after ? ` -> ${versionText(after)}` : ""})`;
  });
  return [
    ...(head.id ? [`On branch ${shortRefName(head.branch ?? "HEAD")}`] : []),
    ...(unpushed
      ? [
          `Objects to be pushed to ${unpushed.upstream}:`,
          "",
          ...unpushed.files.map(({ path, oid }) => `\t${path} (${oid})`),
        ]
      : []),
    ...["", "Objects to be committed:", "", ...lines.slice(0, staged.length)],
    ...["", "Objects not staged for commit:", "", ...lines.slice(staged.length)],
    "",
  ];
}

function porcelain({ staged, unstaged }: Status): string[] {
  const seen = new Set<string>();
  return [...unstaged, ...staged]
    .filter(({ after }) => seen.size < seen.add(after.path).size)
    .map((change) =>
      isMove(change)
        ? `${change.status}  ${change.before.path} -> ${change.after.path}`
        : `${change.status === "M" ? " M" : `${change.status} `} ${change.after.path}`,
    );
}

async function asJson(repository: Repository, { staged, unstaged }: Status): Promise<object> {
  const entries = (await describeChanges(repository, [...unstaged, ...staged], false))
    .filter(({ before }) => before.kind === "LFS")
    .map(
      ({ change }) =>
        [change.after.path, { status: change.status, from: isMove(change) ? change.before.path : undefined }] as const,
    );
  return { files: Object.fromEntries(entries.sort(([a], [b]) => (a < b ? -1 : a > b ? 1 : 0))) };
}

export const command = defineCommand({
  summary: "Show what would be pushed, committed and added",
  usage: ["[options]"],
  description: `Lists the LFS files that the upstream branch lacks, the staged changes and the unstaged ones. Each side of a
change is marked LFS (a pointer), Git (an ordinary blob) or File (the working tree), with the start of its SHA-256.`,
  flags: { porcelain: { type: "boolean", short: "p", help: "Print one short line for each change." }, ...JSON_FLAG },
  examples: {
    "git lfs status": "Before a commit, check that each large file is marked LFS.",
  },
  async run({ repository: open, flags, output }) {
    const repository = await open();
    if (flags.porcelain) output.lines(porcelain(await status(repository)));
    else if (flags.json) output.json(await asJson(repository, await status(repository)));
    else output.lines(await report(repository));
  },
});
