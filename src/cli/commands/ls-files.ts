import { collect } from "../../base/async.js";
import { type ListedFile, listLfsFiles } from "../../features/inspect/index.js";
import { POINTER_VERSION } from "../../formats/pointer.js";
import { formatSize } from "../../formats/sizes.js";
import { defineCommand, UsageError } from "../command.js";
import { JSON_FLAG, SELECTION_FLAGS, selectionOf } from "../flags.js";

function details({ path, size, checkedOut, downloaded, oid }: ListedFile): string {
  return `filepath: ${path}\n    size: ${size}\ncheckout: ${checkedOut}\ndownload: ${downloaded}\n     oid: sha256 ${oid}\n version: ${POINTER_VERSION}\n`;
}

function asJson({ path, size, checkedOut, downloaded, oid }: ListedFile): object {
  return { name: path, size, checkout: checkedOut, downloaded, oid_type: "sha256", oid, version: POINTER_VERSION };
}

export const command = defineCommand({
  summary: "List the LFS files of the index, a commit or the history",
  usage: ["[options] [<ref>]", "[options] <old ref> <new ref>"],
  description: `Without a ref, lists the files of HEAD and the index. With two, lists the versions that the second has gained.
A * marks a file whose content is in the working tree, and a - one that is a pointer or absent.`,
  flags: {
    long: { type: "boolean", short: "l", help: "Show whole ids instead of their first ten digits." },
    size: { type: "boolean", short: "s", help: "Show sizes." },
    "name-only": { type: "boolean", short: "n", help: "Show only the paths." },
    debug: { type: "boolean", short: "d", help: "Show all that is known about each file." },
    all: { type: "boolean", short: "a", help: "List every version in the history of every ref." },
    deleted: { type: "boolean", help: "Also list the files that the ref's history had." },
    ...SELECTION_FLAGS,
    ...JSON_FLAG,
  },
  examples: {
    "git lfs ls-files --size": "List the LFS files with their sizes.",
    "git lfs ls-files --name-only v1 v2": "List the files that are new or changed in v2.",
  },
  async run({ repository: open, flags, args, output }) {
    const repository = await open();
    if (flags.all && args.length > 0) throw new UsageError("Cannot use --all with explicit reference");
    if (args[0] === "--all") throw new UsageError("Did you mean `git lfs ls-files --all --` ?");
    if (flags.deleted && args.length > 1) throw new UsageError("Cannot use --deleted with reference range");
    const [since, ref] = args.length > 1 ? args : [undefined, args[0]];
    const groups = listLfsFiles(repository, {
      ...selectionOf(flags),
      ref,
      since,
      all: flags.all,
      deleted: flags.deleted,
    });
    if (flags.json && !flags.debug) {
      const files = (await collect(groups)).map(asJson);
      return output.json({ files: files.length > 0 ? files : null }, 1);
    }
    const line = ({ oid, path, size, checkedOut }: ListedFile): string =>
      (flags["name-only"] ? path : `${flags.long ? oid : oid.slice(0, 10)} ${checkedOut ? "*" : "-"} ${path}`) +
      (flags.size ? ` (${formatSize(size)})` : "");
    for await (const group of groups) output.lines(group.map(flags.debug ? details : line));
  },
});
