import { spawnSync } from "node:child_process";
import { mkdirSync, mkdtempSync, readFileSync, renameSync, rmSync } from "node:fs";
import { join, resolve } from "node:path";
import type { BuildRequest } from "./bun-build.js";
import { runtimeFor } from "./runtime.js";
import { BuildError } from "./script.js";
import { programName, type Target, thisMachine } from "./targets.js";

export interface Executable {
  readonly path: string;
  /** The source files that went into it. */
  readonly inputs: readonly string[];
}

/**
 * Writes the executable into `folder`, by rename, since Git may be running the one that is there.
 * `ownBun` stands in for the pinned release, both as the compiler and as the runtime.
 */
export function compile(target: Target, folder: string, ownBun?: string): Executable {
  const [bun, runtime] = ownBun ? [ownBun, ownBun] : [runtimeFor(thisMachine()), runtimeFor(target)];
  const name = programName(target, "git-lfs");
  mkdirSync(folder, { recursive: true });
  const scratch = mkdtempSync(resolve(folder, ".build-"));
  try {
    const request: BuildRequest = {
      target: target.bun,
      runtime,
      outfile: join(scratch, name),
      inputsFile: join(scratch, "inputs.json"),
    };
    const { status, error } = spawnSync(bun, ["scripts/executable/bun-build.ts", JSON.stringify(request)], {
      stdio: "inherit",
    });
    if (status !== 0) throw new BuildError(`Bun could not build for ${target.name}. ${error?.message ?? ""}`.trim());
    const path = join(folder, name);
    renameSync(request.outfile, path);
    return { path, inputs: JSON.parse(readFileSync(request.inputsFile, "utf8")) };
  } finally {
    rmSync(scratch, { recursive: true, force: true });
  }
}
