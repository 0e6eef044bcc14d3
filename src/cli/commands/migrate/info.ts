import { type InfoChoice, migrateInfo, type SizeGroup } from "../../../features/migrate/index.js";
import { formatInUnit, formatSize, parseUnit, roundHalfEven } from "../../../formats/sizes.js";
import { defineCommand, UsageError } from "../../command.js";
import { selectionOf } from "../../flags.js";
import { CHOICE_FLAGS, commitChoiceOf, sizeFlag } from "./flags.js";
import { countingCommits } from "./report.js";

function table(groups: readonly SizeGroup[], unit: number | undefined): string[] {
  const rows = groups.map(({ name, bytes, filesAbove, files }) => [
    name,
    unit === undefined ? formatSize(bytes) : formatInUnit(bytes, unit),
    `${filesAbove}/${files} ${files === 1 ? "file " : "files"}`,
    `${roundHalfEven((100 * filesAbove) / files)}%`,
  ]);
  const width = (column: number): number => Math.max(...rows.map((row) => Buffer.byteLength(row[column] ?? "")));
  const pad = (cell: string, column: number): string => {
    const gap = " ".repeat(width(column) - Buffer.byteLength(cell));
    return column < 2 ? cell + gap : gap + cell;
  };
  return rows.map((row) => row.map(pad).join("\t"));
}

function pointersOf(text: string | undefined, fixup: boolean | undefined): InfoChoice["pointers"] {
  if (text !== undefined && text !== "follow" && text !== "no-follow" && text !== "ignore") {
    throw new UsageError("Unsupported --pointers option value", 2, "It is follow, no-follow or ignore.");
  }
  if (fixup && text && text !== "ignore") throw new UsageError(`Cannot use --fixup with --pointers=${text}`);
  return text;
}

export const info = defineCommand({
  summary: "Show which kinds of files take up the space",
  usage: ["[options] [<branch>...]"],
  description:
    "For each extension, prints the size of all versions together, and how many of them are above the threshold.",
  flags: {
    ...CHOICE_FLAGS,
    above: { type: "string", value: "size", help: "Count only files that are larger than this." },
    top: { type: "string", value: "number", help: "Show so many kinds. The default is 5." },
    unit: { type: "string", value: "unit", help: "Print sizes in b, kb, mb, gb, tb or pb, or in kib and its like." },
    pointers: {
      type: "string",
      value: "follow|no-follow|ignore",
      help: "Count a pointer as its object, on a line of its own (the default); as a small file; or not at all.",
    },
    fixup: {
      type: "boolean",
      help: "Count only files that their commit's attributes give to Git LFS, and that are not pointers.",
    },
    yes: { type: "boolean", short: "y", help: "Has no effect here." },
  },
  examples: {
    "git lfs migrate info --everything --above=1mb": "Find the kinds of files that are worth moving into Git LFS.",
  },
  async run({ repository: open, flags, args, output }) {
    const { fixup, top = "5" } = flags;
    const unit = flags.unit ? parseUnit(flags.unit) : undefined;
    if (flags.unit && !unit)
      throw new UsageError(`cannot parse --unit=${flags.unit}`, 2, "A unit is written as b, kb or mib.");
    if (!/^-?\d+$/.test(top)) throw new UsageError(`cannot parse --top=${top}`, 127);
    if (fixup && (flags.include || flags.exclude)) throw new UsageError("Cannot use --fixup with --include, --exclude");
    const options = {
      ...commitChoiceOf(flags, args),
      ...selectionOf(flags),
      fixup,
      above: sizeFlag("above", flags.above),
      pointers: pointersOf(flags.pointers, fixup),
    };
    const repository = await open();
    const { groups, lfsObjects } = await countingCommits("Examining commits", output, (onCommit) =>
      migrateInfo(repository, { ...options, onCommit }),
    );

    const shown = groups.slice(0, Math.max(0, Number(top)));
    const lines = table(lfsObjects.files > 0 ? [...shown, lfsObjects] : shown, unit);
    output.lines(lfsObjects.files > 0 && shown.length > 0 ? lines.toSpliced(-1, 0, "") : lines);
  },
});
