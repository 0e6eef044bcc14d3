import { execFile, spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import { mkdir, mkdtemp, rename, rm, writeFile } from "node:fs/promises";
import { join, resolve } from "node:path";
import { promisify } from "node:util";

const CACHE = resolve(import.meta.dirname, "../../../.cache/conda");

const hasMicromamba = () => spawnSync("micromamba", ["--version"]).status === 0;

/** Says so when it is true, since a skipped test is easily taken for one that passed. */
export function skippedWithoutMicromamba(what: string) {
  if (hasMicromamba()) return false;
  process.stderr.write(`SKIPPED: the tests against ${what}, because micromamba is not installed.\n`);
  return true;
}

/** The path of a program that needs no other package, from conda-forge. It is kept under .cache/ for later runs. */
export async function condaProgram(packageName: string, program: string) {
  const path = join(CACHE, program);
  if (existsSync(path)) return path;
  if (!hasMicromamba()) throw new Error(`${packageName} comes from conda-forge, and micromamba is not installed`);
  await mkdir(CACHE, { recursive: true });
  const scratch = await mkdtemp(join(CACHE, "partial-"));
  try {
    const prefix = join(scratch, "prefix");
    const flags = ["--yes", "--quiet", "--no-deps", "--override-channels", "--channel", "conda-forge"];
    await promisify(execFile)("micromamba", ["create", ...flags, "--prefix", prefix, packageName]);
    await rename(join(prefix, "bin", program), path);
  } finally {
    await rm(scratch, { recursive: true, force: true });
  }
  return path;
}

/** Installs these packages, with all that they need, under .cache/. Resolves with the folder of their programs. */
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
