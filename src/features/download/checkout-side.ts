import { mkdirSync, readFileSync } from "node:fs";
import { basename, dirname, resolve } from "node:path";
import { LfsError } from "../../base/errors.js";
import { fsPath, quoted } from "../../base/names.js";
import { Smudger } from "../../filter/smudge.js";
import { POINTER_LIMIT, type Pointer, tryParsePointer } from "../../formats/pointer.js";
import { indexEntries } from "../../git/listings.js";
import { ObjectReader } from "../../git/objects.js";
import { prefixOf, type Repository, rootedPath } from "../../repository/repository.js";
import { type Content, FileWriter } from "../../worktree/file-writer.js";
import { type Expected, inspectFile } from "../../worktree/inspect-file.js";
import { newSavedFolder } from "../../worktree/saved-files.js";
import { contentOf, smudgedContent, workingContent } from "../../worktree/working-file.js";

export type ConflictSide = "base" | "ours" | "theirs";

/** What Git leaves in the place of an LFS file that is in conflict. */
const CONFLICTING_POINTERS: Expected = {
  test: (path, { size }) =>
    size < POINTER_LIMIT &&
    /^version \S+\r?\n(([<=>|]{7}.*|(oid|size|ext-\S+) \S+)\r?\n)+$/.test(readFileSync(fsPath(path), "latin1")),
};

function readSide(repository: Repository, id: string): Promise<Pointer | undefined> {
  return ObjectReader.during(repository.git, async (reader) => {
    const [info] = await reader.describe([id]);
    return info && info.size < POINTER_LIMIT ? tryParsePointer((await reader.read(id)).content) : undefined;
  });
}

/**
 * An extension is told the destination as its `%f`. One that goes by the name, to choose a key for example, cannot
 * restore the content under that one, and is run again with the path that it cleaned the file under.
 */
function contentFor(repository: Repository, pointer: Pointer, path: string, target: string): Content {
  if (!pointer.extensions?.length) return workingContent(repository, pointer, target);
  return {
    async *chunks() {
      try {
        // Extensions yield nothing before their result has been checked.
        yield* contentOf(repository, pointer, target);
      } catch (error) {
        if (!(error instanceof LfsError && ["program", "object-corrupt"].includes(error.code))) throw error;
        yield* contentOf(repository, pointer, path);
      }
    },
  };
}

/** Writes over the file that the user has named. Unless it is as `expected`, a copy of it is saved first. */
async function writeNamedFile(
  repository: Repository,
  target: string,
  content: Content,
  expected: readonly Expected[],
): Promise<void> {
  mkdirSync(fsPath(dirname(target)), { recursive: true });
  const found = await inspectFile(dirname(target), basename(target), expected);
  const ifDifferent = found.kind === "folder" ? "overwrite" : { saveIn: newSavedFolder(repository) };
  const writer = new FileWriter(repository.store);
  const { done, savedAs } = await writer.replace(found, content, { ifDifferent }).finally(() => writer.close());
  if (savedAs) repository.warn(`What ${target} held before was saved as ${savedAs}`);
  if (!done)
    throw new LfsError("conflict", `${target} cannot be replaced by a file`, { hint: "Give --to another name." });
}

/** Writes one side of a conflicted file to `destination`, downloading it if need be. */
export async function checkoutSide(
  repository: Repository,
  path: string,
  side: ConflictSide,
  destination: string,
): Promise<void> {
  const rooted = rootedPath(repository, path);
  const stages = (await indexEntries(repository.git)).filter((entry) => entry.path === rooted && entry.stage > 0);
  const wanted = ["base", "ours", "theirs"].indexOf(side) + 1;
  const entry = stages.find(({ stage }) => stage === wanted);
  if (!entry) {
    const why = stages.length > 0 ? `it has no ${side} side` : "are you not in the middle of a merge?";
    const ref = quoted(`:${wanted}:${rooted || "."}`);
    throw new LfsError("usage", `Could not checkout ${path} (${why}): Git can't resolve ref: ${ref}`, {
      hint: "`git status` lists the files that are in conflict.",
    });
  }
  const sides = await Promise.all(stages.map(({ id }) => readSide(repository, id)));
  const chosen = sides[stages.indexOf(entry)];
  if (!chosen)
    throw new LfsError(
      "pointer",
      `Could not find decoder pointer for object ${quoted(entry.id)}: ${path} is not an LFS file on that side`,
    );

  const target = resolve(repository.cwd, prefixOf(repository), destination);
  const smudger = new Smudger(repository, {});
  await smudger.ensureObject({ path: rooted, pointer: chosen }).finally(() => smudger.close());
  const contents = sides.flatMap((each) => (each ? smudgedContent(each) : []));
  const content = contentFor(repository, chosen, rooted, target);
  await writeNamedFile(repository, target, content, ["absent", CONFLICTING_POINTERS, ...contents]);
}
