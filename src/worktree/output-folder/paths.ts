import { isSpellingOf, nameFault } from "../../platform/file-names.js";

// The names that an output folder keeps for itself, and the paths that may be written into it.

/** The folder of the output in which syncing keeps its own files. */
export const STATE_FOLDER = ".lfs-assets";

/** The file of an installed ZIP folder that holds its revision. */
export const REVISION_FILE = ".revision";

/** Why a stranger's relative path cannot be used, if it cannot. */
export function pathFault(path: string): string | undefined {
  const segments = path.split("/");
  if (/^(\/|[a-z]:|\w+:\/)/i.test(path) || segments.includes("..")) return "leads outside the output folder";
  if (/\p{Cc}/u.test(path)) return "holds a control character";
  if (path.includes("\ufffd")) return "is not UTF-8 or UTF-16";
  if (segments.includes("")) return "names no file";
  const reserved = segments.find((segment) => [".git", STATE_FOLDER].some((folder) => isSpellingOf(folder, segment)));
  return reserved ? `leads into ${reserved}` : nameFault(path);
}
