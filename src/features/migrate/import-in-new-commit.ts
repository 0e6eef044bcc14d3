import { collect } from "../../base/async.js";
import { LfsError } from "../../base/errors.js";
import { parseCommit } from "../../formats/commit.js";
import { isOwnFile } from "../../formats/own-files.js";
import { attributeValues, treeEntries } from "../../git/listings.js";
import { ObjectReader } from "../../git/objects.js";
import { type Ref, resolveRefs } from "../../git/refs.js";
import { type Repository, rootedPath } from "../../repository/repository.js";
import { trackedPatterns } from "../../worktree/attribute-files.js";
import { type ApplyOptions, applyMigration, requireReady } from "./apply/move-refs.js";
import { importConversion } from "./conversions/import.js";
import type { MigrationResult } from "./migrate.js";
import { withRealHistory } from "./prepare.js";
import { CommitRewriter } from "./rewrite/commit-rewriter.js";
import type { ObjectSink } from "./rewrite/pack-writer.js";
import { discardingSink, withPack } from "./rewrite/pack-writer.js";

export interface CommitImportOptions extends ApplyOptions {
  /** The default names the files. */
  readonly message?: string | undefined;
}

/** Converts files that the attributes already give to Git LFS in one new commit, and rewrites nothing. */
export async function importInNewCommit(
  opened: Repository,
  typedPaths: readonly string[],
  options: CommitImportOptions = {},
): Promise<MigrationResult> {
  const repository = withRealHistory(opened);
  const { git } = repository;
  if (typedPaths.length === 0) throw new LfsError("usage", "Expected one or more files with --no-rewrite");
  const paths = new Set(typedPaths.map((path) => rootedPath(repository, path)));
  if (!(await trackedPatterns(repository)).some(({ tracked }) => tracked)) {
    throw new LfsError("usage", "No Git LFS filters found in '.gitattributes'", {
      hint: "Choose the files with `git lfs track`, and commit .gitattributes.",
    });
  }
  const filters = await attributeValues(git, "filter", [...paths]);
  const committed = new Set((await collect(treeEntries(git, "HEAD"))).map(({ path }) => path));
  for (const [i, path] of [...paths].entries()) {
    if (isOwnFile(path))
      throw new LfsError("usage", `File ${path} cannot be in Git LFS, because it is read without any filter`, {
        hint: "Run the command again without it.",
      });
    if (filters[i] !== "lfs")
      throw new LfsError("usage", `File ${path} did not match any Git LFS filters in '.gitattributes'`);
    if (!committed.has(path))
      throw new LfsError("usage", `File ${path} is not in the current commit`, {
        hint: "`git add` makes an LFS file of a new one.",
      });
  }
  if (!options.dryRun) await requireReady(repository, options);

  const [{ name, id: head }] = (await resolveRefs(git, ["HEAD"])) as [Ref];
  const into = (sink: ObjectSink): Promise<{ tree: string; files: number }> =>
    ObjectReader.during(git, async (reader) => {
      const { convert } = importConversion(repository, reader, sink, options);
      const rewriter = new CommitRewriter(reader, sink, {
        convert,
        makesPointers: true,
        selects: (path) => paths.has(path),
      });
      return {
        tree: await rewriter.rewriteTree(parseCommit((await reader.read(head)).content).tree),
        files: rewriter.files,
      };
    });
  const { tree, files } = await (options.dryRun ? into(discardingSink(repository)) : withPack(repository, into));
  const message = options.message ?? `${typedPaths.join(",")}: convert to Git LFS`;
  const to = options.dryRun ? head : await git.text(["commit-tree", "-p", head, tree], { input: `${message}\n` });
  await applyMigration(repository, [{ name, from: head, to }], "lfs migrate import", options);
  return { moves: [{ name, from: head, to }], commits: new Map(), files };
}
