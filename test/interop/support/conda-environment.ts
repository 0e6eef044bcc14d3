import { execFile } from "node:child_process";
import { existsSync } from "node:fs";
import { writeFile } from "node:fs/promises";
import { join, resolve } from "node:path";
import { promisify } from "node:util";

const CACHE = resolve(import.meta.dirname, "../../../.cache/conda");

/** Installs these packages of conda-forge together under .cache/. Resolves with the folder of their programs. */
export async function condaPrograms(...packages: string[]) {
  const prefix = join(CACHE, packages.toSorted().join("_"));
  const done = join(prefix, "complete");
  if (!existsSync(done)) {
    const options = ["--yes", "--quiet", "--prefix", prefix, "--override-channels", "--channel", "conda-forge"];
    await promisify(execFile)("micromamba", ["create", ...options, ...packages]);
    await writeFile(done, "");
  }
  return join(prefix, "bin");
}
