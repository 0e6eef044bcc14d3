import { accessSync, constants } from "node:fs";
import { dirname } from "node:path";
import { asLfsError } from "../../../base/errors.js";
import { fsPath, plural } from "../../../base/names.js";
import type { ApplyOptions, MigrationResult, RefMove, RewriteEvents } from "../../../features/migrate/index.js";
import { shortRefName } from "../../../git/refs.js";
import { writeFileAtomic } from "../../../platform/files.js";
import { absolutePath } from "../../../platform/system.js";
import type { FlagValues } from "../../command.js";
import type { Output } from "../../output.js";
import { TerminalBar } from "../../terminal-bar.js";
import { applyOptionsOf, type REWRITE_FLAGS } from "./flags.js";

/** Runs `work` with a listener that counts commits: a bar on a terminal, and one line at the end. */
export async function countingCommits<T>(
  title: string,
  output: Output,
  work: (onCommit: NonNullable<RewriteEvents["onCommit"]>) => Promise<T>,
): Promise<T> {
  let bar: TerminalBar | undefined;
  let drawnAt = 0;
  try {
    return await work((done, total) => {
      if (done === total) {
        bar?.close();
        return output.warn(`${title}: 100% (${done}/${total}), done.`);
      }
      if (!output.errorIsTerminal() || Date.now() - drawnAt < 200) return;
      drawnAt = Date.now();
      bar ??= new TerminalBar(output);
      bar.show(title, done / total, `${done}/${total}`);
    });
  } finally {
    bar?.close();
  }
}

export function showMoves(moves: readonly RefMove[], dryRun: boolean | undefined, output: Output): void {
  if (dryRun) output.lines(moves.map(({ name }) => `Would move ${name}`));
  else for (const { name, from, to } of moves) output.warn(`  ${shortRefName(name)}\t${from} -> ${to}`);
}

/** Runs an import or an export, and reports what it did. */
export async function showRewrite(
  flags: FlagValues<typeof REWRITE_FLAGS>,
  output: Output,
  migrate: (options: RewriteEvents & ApplyOptions) => Promise<MigrationResult>,
): Promise<MigrationResult> {
  const { "object-map": map, "dry-run": dryRun } = flags;
  try {
    // Found out now, and not after the refs have moved.
    if (map) accessSync(fsPath(dirname(absolutePath(map))), constants.W_OK);
  } catch (error) {
    throw asLfsError(error, "cannot write the object map");
  }
  const onFile = flags.verbose
    ? (path: string, commit: string): void => output.line(`  commit ${commit}: ${path}`)
    : undefined;
  const result = await countingCommits(dryRun ? "Examining commits" : "Rewriting commits", output, (onCommit) =>
    migrate({ ...applyOptionsOf(flags, output), onCommit, onFile }),
  );
  if (map && !dryRun)
    writeFileAtomic(absolutePath(map), Array.from(result.commits, (pair) => `${pair.join()}\n`).join(""));
  if (dryRun)
    output.line(
      `Would convert ${plural(result.files, "version")} of files, and rewrite ${plural(result.commits.size, "commit")}.`,
    );
  showMoves(result.moves, dryRun, output);
  if (result.files === 0) {
    const moved =
      result.moves.length > 0 && !dryRun
        ? " Some refs have moved all the same, which `git lfs migrate undo` takes back."
        : "";
    output.warn(
      `warning: no file matched, so nothing was converted.${moved}\nhint: Check the patterns. Commits that a remote has are left out unless you use --everything or --include-ref.`,
    );
  }
  return result;
}
