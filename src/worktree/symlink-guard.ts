import { mkdirSync } from "node:fs";
import { sep } from "node:path";
import { errnoOf, LfsError } from "../base/errors.js";
import { fsPath, quoted } from "../base/names.js";
import { isUnsafePath, nameFault } from "../platform/file-names.js";
import { lstatIfPresent } from "../platform/files.js";

function parentOf(path: string): string {
  return path.slice(0, Math.max(0, path.lastIndexOf("/")));
}

/** Makes sure that a relative path stays below a root: every folder on its way is a real one, and not a link. */
export class SymlinkGuard {
  readonly #root: string;
  readonly #real = new Set<string>([""]);

  constructor(root: string) {
    this.#root = root;
  }

  /** The state of the folders above a file. "blocked" is something else in the place of one, or a path that leads out. */
  check(path: string): "present" | "absent" | "blocked" {
    return isUnsafePath(path) ? "blocked" : this.#visit(parentOf(path), false);
  }

  /** Creates the folders above a file, and returns the file's full path. */
  prepare(path: string): string {
    const fault = nameFault(path);
    if (fault)
      throw new LfsError("conflict", `${quoted(path)} ${fault}`, { hint: "Have it renamed where it comes from." });
    if (this.check(path) === "blocked" || this.#visit(parentOf(path), true) !== "present") {
      throw new LfsError("conflict", `${quoted(path)}: not a directory`, {
        hint: "A file or a link stands where one of its folders should be.",
      });
    }
    return this.#root + sep + path;
  }

  #visit(folder: string, create: boolean): "present" | "absent" | "blocked" {
    if (this.#real.has(folder)) return "present";
    const above = this.#visit(parentOf(folder), create);
    if (above !== "present") return above;
    const full = this.#root + sep + folder;
    try {
      if (create && !lstatIfPresent(full)) mkdirSync(fsPath(full));
    } catch (error) {
      if (errnoOf(error) !== "EEXIST") throw error;
    }
    const stats = lstatIfPresent(full);
    if (!stats?.isDirectory()) return stats ? "blocked" : "absent";
    this.#real.add(folder);
    return "present";
  }
}
