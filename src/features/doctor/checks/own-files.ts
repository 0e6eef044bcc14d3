import { join, posix } from "node:path";
import { asLfsError } from "../../../base/errors.js";
import { readLfsConfig } from "../../../config/lfsconfig.js";
import { isOwnFile } from "../../../formats/own-files.js";
import { tryParsePointer } from "../../../formats/pointer.js";
import { readIfPresent } from "../../../platform/files.js";
import type { CheckContext, Finding } from "../check.js";
import { fromRoot, pathspec, renormalize, shellWord } from "../fix-commands.js";

/** Git reads these files from a commit with no filter, so it would find only the pointer. */
export async function* checkOwnFiles({ repository, files }: CheckContext): AsyncGenerator<Finding> {
  if (!repository) return;
  // By name, .gitattributes comes before the files whose fixes add a line to it.
  for (const { path, id, pointer } of await files()) {
    if (!pointer?.size || !isOwnFile(path)) continue;
    const attributes = posix.join(posix.dirname(path), ".gitattributes");
    const lacksContent = tryParsePointer(readIfPresent(join(repository.cwd, path)) ?? "");
    const steps = [
      ...(lacksContent ? [`git cat-file blob ${id} | git lfs smudge >${shellWord(path)}`] : []),
      `printf '\\n%s\\n' '/${posix.basename(path)} !filter !diff !merge !text' >>${shellWord(attributes)}`,
      `git add -- ${pathspec(attributes)}`,
      renormalize(path),
    ];
    const cause =
      "It is stored as a pointer, which Git and Git LFS read in place of its content. Commit after the fix.";
    yield { kind: "own-file", subject: path, cause, fix: fromRoot(repository, ...steps) };
  }
}

export function* checkLfsConfig({ repository }: CheckContext): Generator<Finding> {
  if (!repository) return;
  try {
    readLfsConfig(repository.git, repository.layout.workTree, () => {});
  } catch (error) {
    const { message, hint = "" } = asLfsError(error);
    const cause = `${message}. Until it is mended, nothing can be pushed or fetched.\n${hint}`.trim();
    yield { kind: "lfsconfig", subject: ".lfsconfig", cause, fix: null };
  }
}
