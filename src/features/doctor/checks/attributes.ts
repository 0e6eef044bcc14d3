import { join, posix } from "node:path";
import { AttributeRules } from "../../../formats/attribute-rules.js";
import { parseAttributes } from "../../../formats/attributes.js";
import { isOwnFile } from "../../../formats/own-files.js";
import { decodeText } from "../../../formats/text.js";
import { attributeValues, listFiles } from "../../../git/listings.js";
import { resolveIds } from "../../../git/refs.js";
import { lstatIfPresent, readIfPresent, statIfPresent } from "../../../platform/files.js";
import type { Repository } from "../../../repository/repository.js";
import { withoutLookalikes } from "../../../scan/pointer-lookalikes.js";
import { nonTreeAttributeRules } from "../../../worktree/attribute-files.js";
import type { CheckContext, Finding } from "../check.js";
import { fromRoot, pathspec, shellWord } from "../fix-commands.js";
import { attributesFiles, type IndexedFile } from "../indexed-files.js";

// Whether Git can read the LFS patterns, here and in a clone, and whether they cover every pointer.

function contentOf({ cwd }: Repository, path: string): Buffer {
  return (statIfPresent(join(cwd, path))?.isFile() && readIfPresent(join(cwd, path))) || Buffer.alloc(0);
}

/** Why Git misreads an attributes file, and the program that turns it into one that Git reads. */
function misreadingOf(repository: Repository, path: string): { why: string; converter: string } | undefined {
  const bytes = contentOf(repository, path);
  const text = decodeText(bytes);
  if (!text.includes("filter=lfs")) return undefined;
  if (lstatIfPresent(join(repository.cwd, path))?.isSymbolicLink())
    return { why: "is a symbolic link", converter: "cat" };
  if (!bytes.includes("filter=lfs")) {
    const order = bytes[0] === 0 ? "BE" : bytes[1] === 0 ? "LE" : "";
    return { why: "is in UTF-16", converter: `iconv -f UTF-16${order} -t UTF-8` };
  }
  return /\r[^\r\n]/.test(text) ? { why: "has lines that end in CR alone", converter: "tr '\\r' '\\n'" } : undefined;
}

function misreadFiles(repository: Repository, files: readonly IndexedFile[]): Finding[] {
  return attributesFiles(files).flatMap((path) => {
    const { why, converter } = misreadingOf(repository, path) ?? {};
    if (!why) return [];
    const [file, copy] = [shellWord(`./${path}`), shellWord(`./${path}.new`)];
    return {
      kind: "attributes",
      subject: path,
      cause: `It ${why}, so Git does not read its patterns. Run the doctor again after the fix.`,
      fix: fromRoot(repository, `${converter} <${file} >${copy}`, `mv ${copy} ${file}`, `git add -- ${pathspec(path)}`),
    };
  });
}

/** The attributes files whose patterns are needed by staged pointers, and are not staged themselves. */
async function unstagedFiles(repository: Repository, pointers: readonly IndexedFile[]): Promise<Finding[]> {
  const { git } = repository;
  const staged = await attributeValues(
    git,
    "filter",
    pointers.map(({ path }) => path),
    ["--cached"],
  );
  const uncovered = pointers.filter(({ filter }, i) => filter === "lfs" && staged[i] !== "lfs");
  if (uncovered.length === 0) return [];
  const changed = new Set(await listFiles(git, ["--modified", "--others", "--", ":(glob)**/.gitattributes"]));
  return attributesFiles(uncovered)
    .filter((path) => changed.has(path))
    .map((path) => ({
      kind: "attributes",
      subject: path,
      cause: "Its LFS patterns are not staged, so a clone gets pointers in place of the files. Commit after the fix.",
      fix: fromRoot(repository, `git add --force -- ${pathspec(path)}`),
    }));
}

/** By the attributes files that a clone gets too. */
function isCoveredInTree(repository: Repository, file: IndexedFile, ignoreCase: boolean): boolean {
  return attributesFiles([file])
    .reduce(
      (rules, path) => rules.within(path.replace(/[^/]*$/, ""), parseAttributes(String(contentOf(repository, path)))),
      AttributeRules.outside([], [], ignoreCase),
    )
    .tracks(file.path);
}

/** The pointers that no pattern covers, without text that only looks like one, or that quotes a tracked file's. */
async function untrackedPointers(repository: Repository, pointers: readonly IndexedFile[]): Promise<IndexedFile[]> {
  const outside = pointers.filter(({ filter }) => filter === "unspecified" || filter === "unset");
  if (outside.length === 0) return [];
  const tracked = new Set(pointers.flatMap(({ filter, pointer }) => (filter === "lfs" ? pointer?.oid : [])));
  const candidates = outside.flatMap(({ path, pointer }) =>
    pointer && !tracked.has(pointer.oid) ? { ...pointer, path } : [],
  );
  const [head] = await resolveIds(repository.git, ["HEAD"]);
  const real = await withoutLookalikes(repository, candidates, head ? [{ from: [head] }] : []);
  const paths = new Set(real.map(({ path }) => path));
  // Git may ignore case where the file was committed.
  return outside.filter((file) => paths.has(file.path) || isCoveredInTree(repository, file, true));
}

/** The pointers that only `info/attributes` or the user's own attributes file covers. */
function coveredOnlyHere(repository: Repository, pointers: readonly IndexedFile[]): IndexedFile[] {
  const rules = nonTreeAttributeRules(repository);
  return pointers.filter(
    (file) => file.filter === "lfs" && rules.tracks(file.path) && !isCoveredInTree(repository, file, false),
  );
}

function untrackedFinding(repository: Repository, { path, filter }: IndexedFile): Finding {
  // The attributes file beside it outranks those above.
  const folder = posix.dirname(path);
  const track = `git -C ${shellWord(folder)} lfs track --filename ${shellWord(`/${posix.basename(path)}`)}`;
  const add = `git add -- ${pathspec(posix.join(folder, ".gitattributes"))}`;
  const why =
    filter === "lfs"
      ? "its LFS pattern is in no .gitattributes, so a clone gets the pointer"
      : "no LFS pattern covers it, so a checkout leaves the pointer";
  return {
    kind: "untracked-pointer",
    subject: path,
    cause: `Git holds a pointer, but ${why}. Commit after the fix.`,
    fix: fromRoot(repository, track, add, "git lfs pull"),
  };
}

export async function* checkAttributes({ repository, files }: CheckContext): AsyncGenerator<Finding> {
  if (!repository?.layout.workTree) return;
  const all = await files();
  const misread = misreadFiles(repository, all);
  yield* misread;
  // Each pointer below such a file would be a finding of its own.
  if (misread.length > 0 || all.some(({ path, pointer }) => pointer?.size && posix.basename(path) === ".gitattributes"))
    return;
  const pointers = all.filter(({ path, pointer }) => pointer?.size && !isOwnFile(path));
  yield* await unstagedFiles(repository, pointers);
  const untracked = [...(await untrackedPointers(repository, pointers)), ...coveredOnlyHere(repository, pointers)];
  for (const file of untracked) yield untrackedFinding(repository, file);
}
