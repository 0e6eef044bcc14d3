import { dirname, join, posix, relative } from "node:path";
import { LfsError } from "../base/errors.js";
import { decodeName } from "../base/names.js";
import { settings } from "../config/settings.js";
import { AttributeRules } from "../formats/attribute-rules.js";
import {
  type AttributeLine,
  applyAttributes,
  DELTA_ATTRIBUTE,
  hasCrEndings,
  type Macros,
  macrosOf,
  parseAttributes,
} from "../formats/attributes.js";
import { outputText } from "../git/git.js";
import { listFiles } from "../git/listings.js";
import { lstatIfPresent, readIfPresent, readTextIfPresent, writeFileAtomic } from "../platform/files.js";
import { CRLF_IS_NATIVE } from "../platform/system.js";
import { type Repository, workTreeOf } from "../repository/repository.js";

/** A line of an attributes file that says something about Git LFS. */
export interface TrackedPattern {
  /** As it is written, after the folder of its file. */
  readonly pattern: string;
  /** False for a pattern without a slash, which also matches in every folder below its own. */
  readonly anchored: boolean;
  /** The file that it is in. */
  readonly source: string;
  /** False for a line that takes files out of Git LFS. */
  readonly tracked: boolean;
  readonly lockable: boolean;
  /** Present if its files are pushed with a chunk index. */
  readonly delta?: true;
}

interface AttributeFile {
  readonly source: string;
  readonly folder: string;
  /** As PowerShell's `>` saves it. Git reads no pattern from such a file, and does not say so. */
  readonly isUtf16: boolean;
  readonly endsLinesInCr: boolean;
  readonly lines: readonly AttributeLine[];
}

export const ATTRIBUTES_FILE = ".gitattributes";

function read(path: string, source: string = path): AttributeFile {
  return parse(readTextIfPresent(path) ?? "", source, "");
}

/** The index's version of an attributes file that a sparse checkout leaves out. Git goes by that version. */
function readLeftOut({ git }: Repository, path: string): Buffer | undefined {
  const literal = git.with({ env: { GIT_LITERAL_PATHSPECS: "1" } });
  const listing = outputText(literal.runSync(["ls-files", "--stage", "-t", "--", path]));
  const id = /^S 100\d+ (\w+) /.exec(listing)?.[1];
  return id ? git.runSync(["cat-file", "blob", id]).stdout : undefined;
}

function readInTree(repository: Repository, path: string): Buffer | undefined {
  const file = join(workTreeOf(repository), path);
  const stats = lstatIfPresent(file);
  // Git follows no link to an attributes file of the working tree.
  if (stats) return stats.isFile() ? readIfPresent(file) : undefined;
  return lstatIfPresent(dirname(file)) && readLeftOut(repository, path);
}

function parse(text: string, source: string, folder: string): AttributeFile {
  const isUtf16 = text.includes("\0");
  return {
    source,
    folder,
    isUtf16,
    endsLinesInCr: !isUtf16 && hasCrEndings(text),
    lines: isUtf16 ? [] : parseAttributes(text),
  };
}

function globalFiles({ config, env, git }: Repository): AttributeFile[] {
  const own =
    config.getPath(settings.attributesFile) ??
    join(env.XDG_CONFIG_HOME || join(config.home, ".config"), "git", "attributes");
  // Git tells where the system's file is only since 2.42.
  const system = git.runSync(["var", "GIT_ATTR_SYSTEM"], { expect: "any" }).stdout.toString().trim();
  return [read(system || join("/", env.PREFIX ?? "", "etc", "gitattributes")), read(own)];
}

function infoFile({ layout }: Repository): AttributeFile {
  const path = join(layout.commonDir, "info", "attributes");
  return read(path, relative(layout.workTree ?? layout.gitDir, path));
}

/** The attribute rules that do not come from a tree. */
export function nonTreeAttributeRules(repository: Repository): AttributeRules {
  return AttributeRules.outside(
    globalFiles(repository).flatMap(({ lines }) => lines),
    infoFile(repository).lines,
    repository.config.get(settings.ignoreCase),
  );
}

/** The macros that the attribute files of the working tree can use. */
export function attributeMacros(repository: Repository): Macros {
  const root = readInTree(repository, ATTRIBUTES_FILE);
  const files = [
    ...globalFiles(repository),
    parse(root ? decodeName(root) : "", ATTRIBUTES_FILE, ""),
    infoFile(repository),
  ];
  return macrosOf(files.flatMap(({ lines }) => lines));
}

/** The patterns of every attributes file that Git reads: the repository's, nearest first, then the user's and the system's. */
export async function trackedPatterns(repository: Repository): Promise<TrackedPattern[]> {
  workTreeOf(repository);
  const listed = await listFiles(repository.git, [
    "--cached",
    "--others",
    "--exclude-standard",
    `:(glob)**/${ATTRIBUTES_FILE}`,
  ]);
  const inTree = [...new Set([ATTRIBUTES_FILE, ...listed])]
    .sort((a, b) => b.length - a.length)
    .flatMap((path) => {
      const bytes = readInTree(repository, path);
      return bytes ? parse(decodeName(bytes), path, path.slice(0, -ATTRIBUTES_FILE.length)) : [];
    });
  const [global, info] = [globalFiles(repository), infoFile(repository)];
  const macros = macrosOf(
    [...global, ...inTree.filter(({ folder }) => folder === ""), info].flatMap(({ lines }) => lines),
  );

  const files = [info, ...inTree, ...global.toReversed()];
  for (const { source } of files.filter(({ isUtf16 }) => isUtf16))
    repository.warn(`warning: Git reads no pattern from ${source}, because it is in UTF-16. Save it as UTF-8.`);
  for (const { source } of files.filter(({ endsLinesInCr }) => endsLinesInCr))
    repository.warn(`warning: Git misreads ${source}, because lines of it end in CR alone. Save it with LF endings.`);

  return files.flatMap(({ source, folder, lines }) =>
    lines.flatMap(({ pattern, isMacro, attributes }) => {
      const set = applyAttributes(new Map(), attributes, macros);
      const lockable = set.get("lockable") === true;
      if (isMacro || !(set.has("filter") || lockable)) return [];
      return {
        pattern: folder ? posix.join(folder, pattern) : pattern,
        anchored: pattern.includes("/"),
        source,
        lockable,
        tracked: set.get("filter") === "lfs",
        ...(set.get(DELTA_ATTRIBUTE) === true && { delta: true as const }),
      };
    }),
  );
}

type LineEdit = (line: string) => string | undefined;

/** The arguments of `editAttributes` that append those of the lines which the file lacks. */
export function addingLines(lines: readonly string[]): [edit: LineEdit, append: () => string[]] {
  const missing = new Set(lines);
  const note = (line: string): string => {
    missing.delete(line);
    return line;
  };
  return [note, () => [...missing]];
}

/** What `editAttributes` makes of a file's bytes. `usualEnding` is for a file that has no line ending yet. */
export function editedAttributes(
  path: string,
  bytes: Buffer,
  usualEnding: string,
  edit: LineEdit,
  append: () => readonly string[],
): string {
  if (bytes.includes(0))
    throw new LfsError("conflict", `${path} is in UTF-16, which Git cannot read`, {
      hint: "Save it as UTF-8, then run the command again.",
    });
  const before = decodeName(bytes);
  if (hasCrEndings(before))
    throw new LfsError("conflict", `${path} has lines that end in CR alone, which Git reads as one line`, {
      hint: "Save it with LF or CRLF endings, then run the command again.",
    });
  const ending = /\r?\n/.exec(before)?.[0] ?? usualEnding;

  let after = before.replace(/([^\r\n\ufeff][^\n]*?)(\r?\n|$)/g, (_, line: string, end: string) => {
    const edited = edit(line);
    return edited === undefined ? "" : edited + end;
  });
  for (const line of append()) after += (/^\ufeff?$|\n$/.test(after) ? "" : ending) + line + ending;
  return after;
}

/** Rewrites an attributes file through its lines, which come and go without their endings. Other bytes stay as they are. */
export function editAttributes(
  repository: Repository,
  path: string,
  edit: LineEdit,
  append: () => readonly string[] = () => [],
): void {
  if (lstatIfPresent(path)?.isSymbolicLink()) {
    throw new LfsError("conflict", `${path} is a symbolic link, which Git does not follow`, {
      hint: "Replace it with a regular file.",
    });
  }
  const { config, git, warn } = repository;
  const name = relative(workTreeOf(repository), path);
  const present = readIfPresent(path);
  const leftOut = present ? undefined : readLeftOut(repository, name);
  const bytes = present ?? leftOut ?? Buffer.alloc(0);
  const autoCrlf = config.raw("core.autocrlf")?.toLowerCase();
  const prefersCrlf = autoCrlf === "true" || (autoCrlf === "input" && CRLF_IS_NATIVE);
  const after = editedAttributes(path, bytes, prefersCrlf ? "\r\n" : "\n", edit, append);
  if (after === decodeName(bytes)) return;
  writeFileAtomic(path, after);
  if (!leftOut) return;
  // Git would not see the edit in a file that it believes to be left out.
  git.runSync(["update-index", "--no-skip-worktree", "--", name]);
  warn(`${name} was outside the sparse checkout, and has been brought back. Stage it with \`git add --sparse\`.`);
}
