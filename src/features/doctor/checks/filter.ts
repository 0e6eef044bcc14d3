import { quoted } from "../../../base/names.js";
import type { Config } from "../../../config/config.js";
import type { CheckContext, Finding } from "../check.js";

const KEYS = ["process", "clean", "smudge", "required"].map((name) => `filter.lfs.${name}`);

function faultOf(config: Config): Pick<Finding, "subject" | "cause"> | undefined {
  // Once there is a process, even an empty one, Git disregards the other two.
  const inForce = config.raw("filter.lfs.process") === undefined ? ["clean", "smudge"] : ["process"];
  for (const subject of inForce.map((name) => `filter.lfs.${name}`)) {
    const value = config.raw(subject);
    if (value !== undefined && /lfs/i.test(value)) continue;
    const state = value === undefined ? "is not configured" : `runs ${quoted(value)} instead of Git LFS`;
    return { subject, cause: `The filter ${state}, so files are committed whole and checked out as pointers.` };
  }
  if (/^(false|no|off|0)$/i.test(config.raw("filter.lfs.required") ?? "false"))
    return {
      subject: "filter.lfs.required",
      cause: "The filter is optional, so Git commits a file whole if it fails.",
    };
  return undefined;
}

export function* checkFilter({ context: { config, layout } }: CheckContext): Generator<Finding> {
  if (layout && !layout.workTree) return;
  const fault = faultOf(config);
  if (!fault) return;
  const isSetIn = (scope: string): boolean => KEYS.some((key) => config.raw(key, scope) !== undefined);
  const narrow = ["worktree", "local"].find(isSetIn);
  const flags = narrow ? ` --${narrow} --force` : isSetIn("global") ? " --force" : "";
  yield { kind: "filter", ...fault, fix: `git lfs install${flags} --skip-repo` };
}
