import { lutimesSync } from "node:fs";
import { join, posix } from "node:path";
import { LfsError } from "../../base/errors.js";
import { encodeName, fsPath } from "../../base/names.js";
import { settings } from "../../config/settings.js";
import {
  ATTRIBUTE_LINE_LIMIT,
  applyAttributes,
  DELTA_ATTRIBUTE,
  LFS_ATTRIBUTES,
  type Macros,
  NO_LFS_ATTRIBUTES,
  parseAttributeLine,
  plainPattern,
  spellPattern,
} from "../../formats/attributes.js";
import { isOwnFile, OWN_FILES } from "../../formats/own-files.js";
import { attributePattern, escapeGlob } from "../../formats/patterns.js";
import { listFiles } from "../../git/listings.js";
import { lstatIfPresent } from "../../platform/files.js";
import { prefixOf, type Repository, workTreeOf } from "../../repository/repository.js";
import { attributePatternInGit, patternInGit } from "../../repository/typed-patterns.js";
import {
  ATTRIBUTES_FILE,
  attributeMacros,
  editAttributes,
  type TrackedPattern,
  trackedPatterns,
} from "../../worktree/attribute-files.js";
import { refreshLockable, setWritable, workingFiles } from "../../worktree/lockable.js";
import { SymlinkGuard } from "../../worktree/symlink-guard.js";

export interface TrackOptions {
  /** Take the arguments as names, not as globs. */
  readonly literal?: boolean | undefined;
  /** Undefined leaves a pattern that is already tracked as it is. */
  readonly lockable?: boolean | undefined;
  /** Push each version with a chunk index, so that others download only what changed. Undefined as for `lockable`. */
  readonly delta?: boolean | undefined;
  readonly dryRun?: boolean | undefined;
  /** Only make Git look at the matching files again. */
  readonly keepAttributes?: boolean | undefined;
}

export interface TrackResult {
  readonly pattern: string;
  readonly alreadyTracked: boolean;
  /** The files in the index that it matches. */
  readonly files: readonly string[];
}

const withoutDotSlash = (pattern: string): string => pattern.replace(/^(\.\/)+/, "");

function checkPattern(pattern: string): void {
  if (pattern === "" || pattern.split("/").includes("..")) {
    throw new LfsError(
      "usage",
      `The pattern ${JSON.stringify(pattern)} can match nothing: Git reads it from the folder of its ${ATTRIBUTES_FILE}`,
      {
        hint: "Run the command in a folder that contains the files.",
      },
    );
  }
}

/** The attributes that a line may have besides those of every LFS file. */
export type Marks = Pick<TrackOptions, "lockable" | "delta">;

function suffixFor({ lockable, delta }: Marks): string {
  return (lockable ? " lockable" : "") + (delta ? ` ${DELTA_ATTRIBUTE}` : "");
}

export function lineFor(glob: string, marks: Marks): string {
  const line = `${spellPattern(glob)} ${LFS_ATTRIBUTES}${suffixFor(marks)}`;
  if (encodeName(line).length < ATTRIBUTE_LINE_LIMIT) return line;
  throw new LfsError("limit", `Git ignores lines of ${ATTRIBUTE_LINE_LIMIT} bytes or more, such as that for ${glob}`, {
    hint: "Use a wildcard, or run the command in the file's own folder.",
  });
}

/** The pattern would put one of Git's or Git LFS's own files into Git LFS. */
export class ForbiddenPatternError extends LfsError {}

/** Git and Git LFS must be able to read their own files without any filter. */
function checkAllowed(pattern: string, files: readonly string[]): void {
  const file = isOwnFile(pattern) ? pattern : files.find((path) => /^\.(git|lfs)/.test(posix.basename(path)));
  if (file) {
    throw new ForbiddenPatternError(
      "conflict",
      `Pattern '${pattern}' matches forbidden file '${file}'. If you would like to track ${file}, modify '${ATTRIBUTES_FILE}' manually.`,
    );
  }
}

/** The lines that keep Git's own files out of patterns such as `*`, whichever client reads them. */
function sparingLines(globs: readonly string[]): string[] {
  const tests = globs.map((glob) => attributePattern(glob));
  const taken = OWN_FILES.filter((name) => tests.some((matches) => matches(name)));
  return taken.map((name) => `${name} ${NO_LFS_ATTRIBUTES} !text !lockable`);
}

function isLfsLineFor(line: string, globs: readonly string[], macros: Macros = new Map()): string | undefined {
  const parsed = parseAttributeLine(line);
  if (!parsed || parsed.isMacro || applyAttributes(new Map(), parsed.attributes, macros).get("filter") !== "lfs")
    return undefined;
  return globs.find((glob) => sameGlob(glob, parsed.pattern));
}

function sameGlob(a: string, b: string): boolean {
  return withoutDotSlash(plainPattern(a)) === withoutDotSlash(plainPattern(b));
}

/** Whether a known line stands for `glob`, given in the folder `prefix`. */
function standsFor({ pattern, anchored, source }: TrackedPattern, glob: string, prefix: string): boolean {
  if (!sameGlob(pattern, prefix ? posix.join(prefix, glob) : glob)) return false;
  if (!anchored || glob.includes("/")) return true;
  // The glob reaches further down than the line. Still, scripts expect `a/name` above to stand for `name` in `a`.
  return source !== prefix + ATTRIBUTES_FILE && glob === escapeGlob(glob);
}

function writeLines(repository: Repository, file: string, globs: readonly string[], options: TrackOptions): void {
  const missing = new Set(globs);
  const marks = Object.entries({ lockable: options.lockable, [DELTA_ATTRIBUTE]: options.delta });
  const changing = marks.filter(([, isSet]) => isSet !== undefined).map(([name]) => name);
  const sparing = sparingLines(globs);
  const update = (line: string): string | undefined => {
    if (sparing.includes(line)) return undefined;
    const parsed = parseAttributeLine(line);
    // A line that sets another filter undoes the ones above it.
    if (parsed?.attributes.some(([name, value]) => name === "filter" && value !== "lfs"))
      for (const each of globs) if (sameGlob(each, parsed.pattern)) missing.add(each);
    const glob = changing.length === 0 ? undefined : isLfsLineFor(line, globs);
    if (glob === undefined) return line;
    missing.delete(glob);
    return (
      line.replace(/[ \t]+[-!]?(\S+)/g, (word, name) => (changing.includes(name) ? "" : word)) + suffixFor(options)
    );
  };
  editAttributes(repository, file, update, () => [
    ...Array.from(missing, (glob) => lineFor(glob, options)),
    ...sparing,
  ]);
}

/** A new time makes Git pass the files through the filter again. */
export function touchFiles(repository: Repository, paths: readonly string[]): void {
  const root = workTreeOf(repository);
  const now = new Date();
  const folders = new SymlinkGuard(root);
  for (const path of paths)
    if (folders.check(path) === "present" && lstatIfPresent(join(root, path)))
      lutimesSync(fsPath(join(root, path)), now, now);
}

/** Adds patterns to the `.gitattributes` of the user's folder. */
export async function track(
  repository: Repository,
  patterns: readonly string[],
  options: TrackOptions = {},
): Promise<TrackResult[]> {
  const { literal, lockable, delta, dryRun, keepAttributes } = options;
  const [root, prefix] = [workTreeOf(repository), prefixOf(repository)];
  const [known, indexed] = await Promise.all([trackedPatterns(repository), listFiles(repository.git, ["--cached"])]);
  const matching = (glob: string, paths: readonly string[]): string[] => {
    const matches = attributePattern(glob, repository.config.get(settings.ignoreCase));
    return paths.filter((path) => path.startsWith(prefix) && matches(path.slice(prefix.length)));
  };

  const spelled = patterns.map((typed) => withoutDotSlash(attributePatternInGit(repository, typed)));
  const results = [...new Set(spelled)].map((pattern) => {
    checkPattern(pattern);
    if (pattern.endsWith("/"))
      repository.warn(
        `warning: "${pattern}" matches no file, because a folder's attributes do not pass to what is in it. Track "${pattern}**" instead.`,
      );
    const glob = literal ? escapeGlob(pattern) : pattern;
    const same = known.filter((each) => standsFor(each, glob, prefix));
    const decisive = same.findLast(({ source }) => source === same[0]?.source);
    const alreadyTracked =
      !keepAttributes &&
      Boolean(decisive?.tracked) &&
      (lockable === undefined || lockable === decisive?.lockable) &&
      (delta === undefined || delta === Boolean(decisive?.delta));
    const files = alreadyTracked ? [] : matching(glob, indexed);
    checkAllowed(pattern, files);
    return { pattern, glob, alreadyTracked, files };
  });
  const changed = results.filter(({ alreadyTracked }) => !alreadyTracked);
  if (dryRun || changed.length === 0) return results;

  if (!keepAttributes)
    writeLines(
      repository,
      join(root, prefix, ATTRIBUTES_FILE),
      changed.map(({ glob }) => glob),
      options,
    );
  touchFiles(
    repository,
    changed.flatMap(({ files }) => files),
  );
  if (lockable !== undefined) {
    const present = await workingFiles(repository);
    const affected = changed.flatMap(({ glob }) => matching(glob, present));
    if (lockable) await refreshLockable(repository, affected);
    else setWritable(repository, affected, true);
  }
  return results;
}

/** Removes the lines that track these patterns, or these literal names, and returns the patterns that had one. */
export function untrack(repository: Repository, patterns: readonly string[]): string[] {
  const removed = new Set<string>();
  const macros = attributeMacros(repository);
  // `[[:space:]]` is how the Go client writes a space, even inside a class.
  const spellings = (typed: string): string[] =>
    [typed, patternInGit(repository, typed)].flatMap((each) => [
      each,
      escapeGlob(each),
      each.replaceAll(" ", "[[:space:]]"),
    ]);
  editAttributes(repository, join(workTreeOf(repository), prefixOf(repository), ATTRIBUTES_FILE), (line) => {
    const pattern = patterns.find((each) => isLfsLineFor(line, spellings(each), macros) !== undefined);
    if (pattern === undefined) return line;
    removed.add(pattern);
    return undefined;
  });
  return [...removed];
}
