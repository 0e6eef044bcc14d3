import { dirname } from "node:path";
import { bundledClients } from "../../../git/bundled-clients.js";
import { outputText } from "../../../git/git.js";
import { CHANGING_GIT_NEEDS } from "../../../platform/git-for-windows.js";
import { programsOnPath } from "../../../platform/programs.js";
import { inShellPath, KEEP_ON_PATH, shellPath } from "../../../platform/search-path.js";
import { ownProgram, ownProgramPath, startsThisProgram, VERSION } from "../../../platform/this-program.js";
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

const putOnPath = (program: string): string => `export PATH=${shellWord(inShellPath(dirname(program)))}:"$PATH"`;

/** Whether the `git-lfs` that Git starts from the user's shell is this one. */
export async function* checkProgram({ context }: CheckContext): AsyncGenerator<Finding> {
  const PATH = shellPath(context.env);
  if (await gitStartsOurVersion(context, PATH)) return;

  const kind = "other-program";
  const bundled = await bundledClients(context.git);
  if (bundled[0]) {
    const cause = `Git starts this other git-lfs, which is in its own folder, whatever PATH says.${CHANGING_GIT_NEEDS}`;
    const fix = bundled.map((path) => `mv ${shellWord(path)} ${shellWord(`${path}.off`)}`).join(" && ");
    yield { kind, subject: bundled[0], cause, fix };
    return;
  }

  const own = ownProgramPath();
  const found = [...programsOnPath("git-lfs", { PATH })];
  const [first] = found;
  const fix = putOnPath(found.find(startsThisProgram) ?? own);
  if (!first)
    yield { kind, subject: own, cause: `No git-lfs is on PATH, so Git cannot start it. ${KEEP_ON_PATH}`, fix };
  else if (startsThisProgram(first)) {
    const [runtime = own] = ownProgram();
    const cause = `Git finds this git-lfs but cannot start it, as when Node is not on PATH or is too old. ${KEEP_ON_PATH}`;
    yield { kind, subject: first, cause, fix: putOnPath(runtime) };
  } else
    yield {
      kind,
      subject: first,
      cause: `Git starts this other git-lfs, which is earlier on PATH. ${KEEP_ON_PATH}`,
      fix,
    };
}
