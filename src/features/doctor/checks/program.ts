import { delimiter, dirname } from "node:path";
import { outputText } from "../../../git/git.js";
import { realPathIfPresent } from "../../../platform/files.js";
import { programsOnPath } from "../../../platform/programs.js";
import { shellPath } from "../../../platform/search-path.js";
import { ownProgram, ownProgramPath, VERSION } from "../../../platform/this-program.js";
import type { Context } from "../../../repository/context.js";
import type { CheckContext, Finding } from "../check.js";
import { shellWord } from "../fix-commands.js";

const VERSION_TIMEOUT_MS = 10_000;

/** A version manager's shim, or a second copy of this release, is as good as this very file. */
function gitStartsOurVersion({ git }: Context, PATH: string): Promise<boolean> {
  return git
    .with({ env: { PATH } })
    .run(["lfs", "version"], { signal: AbortSignal.timeout(VERSION_TIMEOUT_MS) })
    .then(
      (finished) => outputText(finished).includes(`git-lfs-ts ${VERSION};`),
      () => false,
    );
}

const putOnPath = (program: string): string => `export PATH=${shellWord(dirname(program))}:"$PATH"`;

/** Whether the `git-lfs` that Git starts from the user's shell is this one. */
export async function* checkProgram({ context }: CheckContext): AsyncGenerator<Finding> {
  const PATH = shellPath(context.env);
  if (await gitStartsOurVersion(context, PATH)) return;

  const own = ownProgramPath();
  const isOwn = (path: string): boolean => realPathIfPresent(path) === realPathIfPresent(own);
  // Git looks in its own folder before any other.
  const gitFolder = await context.git.text(["--exec-path"]);
  const found = [...programsOnPath("git-lfs", { PATH: [gitFolder, PATH].join(delimiter) })];
  const [first] = found;

  const kind = "other-program";
  const fix = putOnPath(found.find(isOwn) ?? own);
  const lasting = "Put the command in your shell's profile as well.";
  if (!first) yield { kind, subject: own, cause: `No git-lfs is on PATH, so Git cannot start it. ${lasting}`, fix };
  else if (isOwn(first)) {
    const [runtime = own] = ownProgram();
    const cause = `Git finds this git-lfs but cannot start it, as when Node is not on PATH or is too old. ${lasting}`;
    yield { kind, subject: first, cause, fix: putOnPath(runtime) };
  } else if (dirname(first) === gitFolder) {
    const cause = "Git starts this other git-lfs, which is in its own folder, whatever PATH says.";
    yield { kind, subject: first, cause, fix: `mv ${shellWord(first)} ${shellWord(`${first}.off`)}` };
  } else
    yield { kind, subject: first, cause: `Git starts this other git-lfs, which is earlier on PATH. ${lasting}`, fix };
}
