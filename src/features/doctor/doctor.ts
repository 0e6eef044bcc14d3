import { lazy } from "../../base/async.js";
import { asLfsError } from "../../base/errors.js";
import { namedRemote } from "../../remote/discovery.js";
import { type Context, type OpenOptions, openContext } from "../../repository/context.js";
import { repositoryOf } from "../../repository/repository.js";
import type { Check, CheckContext, DoctorOptions, Finding } from "./check.js";
import { checkAttributes } from "./checks/attributes.js";
import { checkLargeFiles, checkOddPointers, checkPointersLeft, checkRawFiles } from "./checks/files.js";
import { checkFilter } from "./checks/filter.js";
import { checkHook } from "./checks/hook.js";
import { checkObjects } from "./checks/objects.js";
import { checkLfsConfig, checkOwnFiles } from "./checks/own-files.js";
import { checkProgram } from "./checks/program.js";
import { checkRemote } from "./checks/remote.js";
import { listIndexedFiles } from "./indexed-files.js";

/** In the order in which to mend: a fix may rely on those before it. */
const CHECKS: Readonly<Record<string, Check>> = {
  "the program": checkProgram,
  "the filter": checkFilter,
  "Git's own files": checkOwnFiles,
  ".lfsconfig": checkLfsConfig,
  "the attributes": checkAttributes,
  "the pre-push hook": checkHook,
  "stored objects": checkObjects,
  "tracked files": checkRawFiles,
  checkOddPointers,
  "large files": checkLargeFiles,
  "the remote": checkRemote,
  "the working tree": checkPointersLeft,
};

/** Says what is wrong with a repository, or with a folder that need not be in one, and changes nothing. */
export async function doctor(
  place: Context | string = ".",
  options: DoctorOptions & OpenOptions = {},
): Promise<Finding[]> {
  const { remote, signal } = options;
  const opened = typeof place === "string" ? await openContext(place, options) : place;
  // A .lfsconfig that cannot be read is one finding, and must not stop the other checks.
  const context = { ...opened, config: opened.config.withSharedFallback(() => []), readOnly: true };
  const repository = context.layout || remote ? repositoryOf(context) : undefined;
  if (typeof remote === "string") namedRemote(context, remote);
  const files = lazy(async () => (repository ? listIndexedFiles(repository) : []));
  const input: CheckContext = { context, repository, files, remote, signal };

  const findings: Finding[] = [];
  for (const [subject, check] of Object.entries(CHECKS)) {
    signal?.throwIfAborted();
    try {
      for await (const finding of check(input)) findings.push(finding);
    } catch (error) {
      // One check that cannot finish must not hide what the others find.
      findings.push({
        kind: "unchecked",
        subject,
        cause: `The check could not finish: ${asLfsError(error).message}`,
        fix: null,
      });
    }
  }
  signal?.throwIfAborted();
  return findings;
}
