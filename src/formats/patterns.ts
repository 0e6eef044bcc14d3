import { compileGlob, lowerCase } from "./glob.js";

export type PathFilter = (path: string) => boolean;

/** A glob with a slash before its end starts at the root; any other matches a name at any depth. */
function globTest(pattern: string, ignoreCase: boolean): PathFilter {
  const matches = compileGlob(pattern.replace(/^\//, ""), ignoreCase);
  return pattern.includes("/") ? matches : (path) => matches(path.slice(path.lastIndexOf("/") + 1));
}

/** Matches as gitattributes(5) does: the file itself, never the folders above it. */
export function attributePattern(pattern: string, ignoreCase = false): PathFilter {
  return pattern.endsWith("/") ? () => false : globTest(pattern, ignoreCase);
}

/** Matches as gitignore(5) does: the file, or any folder above it. */
export function ignorePattern(pattern: string, ignoreCase = false): PathFilter {
  const bare = pattern.replace(/^\.\//, "/").replace(/\/$/, "");
  if (bare === "" || bare === ".") return () => true;
  const matches = globTest(bare, ignoreCase);
  const foldersOnly = pattern.endsWith("/");
  return (path) => {
    for (let end = path.indexOf("/"); end > 0; end = path.indexOf("/", end + 1)) {
      if (matches(path.slice(0, end))) return true;
    }
    return !foldersOnly && matches(path);
  };
}

export interface PathSelection {
  /** Only paths that match one of these. Empty means all. */
  readonly include?: readonly string[] | undefined;
  /** No path that matches one of these. */
  readonly exclude?: readonly string[] | undefined;
}

export function pathFilter(
  { include = [], exclude = [] }: PathSelection,
  compile: (pattern: string) => PathFilter = ignorePattern,
): PathFilter {
  const wanted = include.map((pattern) => compile(pattern));
  const unwanted = exclude.map((pattern) => compile(pattern));
  return (path) => (wanted.length === 0 || wanted.some((test) => test(path))) && !unwanted.some((test) => test(path));
}

/** The pattern that matches this name and no other. */
export function escapeGlob(name: string): string {
  return name.replace(/[\\*?[\]]/g, "\\$&");
}

/** What the name of every file that a pattern matches ends with, in small letters. */
export function literalEnd(pattern: string): string {
  return lowerCase(pattern.replace(/^.*[*?\]\\/]/s, ""));
}
