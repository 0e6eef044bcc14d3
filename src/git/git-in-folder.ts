import { openTrace } from "../base/trace.js";
import type { Env, ProgramContext } from "../platform/programs.js";
import { absolutePath, exactVariables } from "../platform/system.js";
import { withUsualNames } from "../platform/variables.js";
import { Git } from "./git.js";
import { absolutePathVariables } from "./layout.js";

/** A runner for the Git that the user would get in that folder with those variables. */
export function gitInFolder(folder = ".", variables: Env = process.env, programs?: ProgramContext["programs"]): Git {
  const userEnv = exactVariables(variables);
  const cwd = absolutePath(folder);
  // Git's own trace would end up in the error output that is captured from it. The prefix is set for a submodule's
  // checkout, and makes most other commands refuse to run.
  const env = {
    ...withUsualNames(userEnv),
    ...absolutePathVariables(userEnv, cwd),
    GIT_TRACE: undefined,
    GIT_INTERNAL_SUPER_PREFIX: undefined,
  };
  return new Git({ cwd, env, trace: openTrace(userEnv.GIT_TRACE), programs });
}
