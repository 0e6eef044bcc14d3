import { mkdirSync } from "node:fs";
import { basename, dirname, extname, join } from "node:path";
import { errnoOf } from "../../base/errors.js";
import { fsPath } from "../../base/names.js";
import {
  listIfPresent,
  readTextIfPresent,
  realPathIfPresent,
  removeIfPresent,
  writeFileAtomic,
} from "../../platform/files.js";
import { programsOnPath } from "../../platform/programs.js";
import { IS_EXECUTABLE, ownProgram } from "../../platform/this-program.js";
import type { Context } from "../../repository/context.js";

// Git turns `git lfs --help` into `man git-lfs`, and an executable that was copied alone has no pages on disk.

/** Tells these pages from those of an archive, a package or another client, which are never replaced or removed. */
const MARK = '.\\" Written by `git lfs install`, and removed by `git lfs uninstall`.\n';

const isMarked = (path: string): boolean => readTextIfPresent(path)?.startsWith(MARK) ?? false;

/** Where `man` looks because of the folder on PATH that has this executable. */
function manualFolder({ env }: Context): string | undefined {
  if (!IS_EXECUTABLE) return undefined;
  const own = realPathIfPresent(ownProgram()[0] as string);
  const found = [...programsOnPath("git-lfs", env)].find((path) => realPathIfPresent(path) === own);
  // Git for Windows has no `man`.
  if (!found || extname(found) !== "") return undefined;
  const folder = dirname(found);
  return join(folder, basename(folder) === "bin" ? "../share/man" : "man");
}

function pagesIn(folder: string): string[] {
  return ["man1", "man5"].flatMap((section) =>
    listIfPresent(join(folder, section))
      .filter((name) => /^git-lfs[-.]/.test(name))
      .map((name) => join(folder, section, name)),
  );
}

/** The folder may be read-only or somebody else's. Git LFS works without the pages, so that is no failure. */
function ignoreSystemError(error: unknown): void {
  if (!errnoOf(error)) throw error;
}

/** `pages` gives each page's text by its file name. Pages that an earlier release wrote are brought up to date. */
export async function installManual(context: Context, pages: () => Promise<Map<string, string>>): Promise<void> {
  try {
    const folder = manualFolder(context);
    if (!folder) return;
    const outdated = new Set(pagesIn(folder));
    if (![...outdated].every(isMarked)) return;
    for (const [name, text] of await pages()) {
      const path = join(folder, `man${extname(name).slice(1)}`, name);
      outdated.delete(path);
      if (readTextIfPresent(path) === MARK + text) continue;
      mkdirSync(fsPath(dirname(path)), { recursive: true });
      writeFileAtomic(path, MARK + text);
    }
    for (const path of outdated) removeIfPresent(path);
  } catch (error) {
    ignoreSystemError(error);
  }
}

export function uninstallManual(context: Context): void {
  try {
    const folder = manualFolder(context);
    if (folder) for (const path of pagesIn(folder).filter(isMarked)) removeIfPresent(path);
  } catch (error) {
    ignoreSystemError(error);
  }
}
