import { SYSTEM, type System } from "./system-name.js";

// Which names a system cannot give to a file, and which it takes for one another. Paths here have forward slashes.

/** An extension, and spaces before it, do not make a device's name an ordinary one. */
const DEVICE = /(?:^|\/)(con|conin\$|conout\$|prn|aux|nul|(?:com|lpt)[1-9¹²³]) *(?:[./]|$)/i;
/** A colon would name a second stream of another file. */
const NOT_ON_WINDOWS = /[<>:"|?*\\]|[^ -\u{10ffff}]/u;
/** HFS+ compares names without these invisible characters. */
const IGNORED_BY_HFS = /[\u200c-\u200f\u202a-\u202e\u206a-\u206f\ufeff]/g;
/** Dots and spaces at the end of a name, and the name of a stream. */
const IGNORED_BY_NTFS = /(?<![. ])[. ]*(:.*)?$/s;
const LEADS_OUT = /(^|\/)(\.{0,2}|\.git)(\/|$)|\0/i;

/** Why the system cannot have a file at this relative path, if it cannot. */
export function nameFault(path: string, system: System = SYSTEM): string | undefined {
  if (system !== "windows") return undefined;
  const character = NOT_ON_WINDOWS.exec(path)?.[0];
  if (character) return `holds ${JSON.stringify(character)}, which Windows does not allow in a name`;
  const device = DEVICE.exec(path)?.[1];
  if (device) return `has the name ${device.toUpperCase()}, which Windows keeps for a device`;
  const endsBadly = path.split("/").some((name) => /[. ]$/.test(name) && name !== "." && name !== "..");
  return endsBadly ? "has a name that ends in a dot or a space, which Windows does not allow" : undefined;
}

/** Whether some file system takes `name` for `folder`, which is a dot and a name in small letters, such as `.git`. */
export function isSpellingOf(folder: string, name: string): boolean {
  const plain = name.replace(IGNORED_BY_HFS, "").replace(IGNORED_BY_NTFS, "").toUpperCase().toLowerCase();
  // NTFS also knows a folder by a short name, such as GIT~1.
  return plain === folder || (/~\d$/.test(plain) && plain.slice(0, -2) === folder.slice(1, 7));
}

/** Whether a path from Git leads out of the work tree, into `.git`, or to something that is not a file of that name. */
export function isUnsafePath(path: string, system: System = SYSTEM): boolean {
  if (LEADS_OUT.test(path)) return true;
  if (system === "linux") return false;
  return nameFault(path, system) !== undefined || path.split("/").some((name) => isSpellingOf(".git", name));
}

/** The same for any two paths that differ only in case or in Unicode form. */
const folded = (path: string): string => path.normalize("NFD").toUpperCase();

/** Pairs of files, or of a file and a folder, that a file system may take for one. Two folders would only be merged. */
export function* lookalikePaths(files: readonly string[]): Generator<readonly [string, string]> {
  const byFolded = new Map<string, string>();
  for (const path of files) {
    const other = byFolded.get(folded(path));
    if (other === undefined) byFolded.set(folded(path), path);
    else if (other !== path) yield [other, path];
  }
  const folders = new Set<string>();
  for (const path of files)
    for (let end = path.indexOf("/"); end > 0; end = path.indexOf("/", end + 1)) folders.add(path.slice(0, end));
  for (const folder of folders) {
    const file = byFolded.get(folded(folder));
    if (file !== undefined && file !== folder) yield [file, folder];
  }
}
