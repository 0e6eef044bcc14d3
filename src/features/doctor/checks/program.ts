import { delimiter, dirname } from "node:path";
import { realPathIfPresent } from "../../../platform/files.js";
import { programsOnPath, runProgram } from "../../../platform/programs.js";
import { programFile, VERSION } from "../../../platform/this-program.js";
import type { Context } from "../../../repository/context.js";
import type { CheckContext, Finding } from "../check.js";
import { shellWord } from "../fix-commands.js";

const VERSION_TIMEOUT_MS = 10_000;

/** A version manager's shim, or a second copy of this release, is as good as this very file. */
function reportsOurVersion(context: Context, program: string): Promise<boolean> {
  return runProgram(context, [program, "version"], { signal: AbortSignal.timeout(VERSION_TIMEOUT_MS) }).then(
    ({ stdout }) => stdout.includes(`git-lfs-ts ${VERSION};`),
    () => false,
  );
}

/** Whether the `git-lfs` that Git starts is this one. */
export async function* checkProgram({ context }: CheckContext): AsyncGenerator<Finding> {
  const own = programFile("../../cmd/git-lfs");
  const isOwn = (path: string): boolean => realPathIfPresent(path) === realPathIfPresent(own);
  // Git looks in its own folder before any other.
  const gitFolder = await context.git.text(["--exec-path"]);
  const found = [...programsOnPath("git-lfs", { PATH: [gitFolder, context.env.PATH].join(delimiter) })];
  const [first] = found;
  if (first && (isOwn(first) || (await reportsOurVersion(context, first)))) return;

  const kind = "other-program";
  const fix = `export PATH=${shellWord(dirname(found.find(isOwn) ?? own))}:"$PATH"`;
  const lasting = "Put the command in your shell's profile as well.";
  if (!first) yield { kind, subject: own, cause: `No git-lfs is on PATH, so Git cannot start it. ${lasting}`, fix };
  else if (dirname(first) === gitFolder) {
    const cause = "Git starts this other git-lfs, which is in its own folder, whatever PATH says.";
    yield { kind, subject: first, cause, fix: `mv ${shellWord(first)} ${shellWord(`${first}.off`)}` };
  } else
    yield { kind, subject: first, cause: `Git starts this other git-lfs, which is earlier on PATH. ${lasting}`, fix };
}
