import { execFile } from "node:child_process";
import { existsSync } from "node:fs";
import { mkdir, mkdtemp, readdir, rename, rm } from "node:fs/promises";
import { join, resolve } from "node:path";
import { promisify } from "node:util";

const CACHE = resolve(import.meta.dirname, "../../../.cache/debian");

const run = promisify(execFile);

/** Uses package lists of its own, so that it needs no root and works where the system's lists are absent or stale. */
async function download(folder: string, packages: string[]) {
  await mkdir(join(folder, "lists/partial"), { recursive: true });
  const options = [`Dir::State::Lists=${join(folder, "lists")}`, `Dir::Cache=${folder}`, "Acquire::Retries=3"];
  const apt = (...args: string[]) =>
    run("apt-get", ["--quiet", ...options.flatMap((option) => ["--option", option]), ...args], { cwd: folder });
  await apt("update");
  await apt("download", ...packages);
  return (await readdir(folder)).filter((name) => name.endsWith(".deb")).map((name) => join(folder, name));
}

/**
 * Downloads these Debian packages, without their dependencies, and unpacks them together under .cache/. Nothing is
 * installed. Resolves with the folder that stands for `/`, which later runs reuse.
 */
export async function debianPackages(...packages: string[]) {
  const root = join(CACHE, packages.toSorted().join("_"));
  if (existsSync(root)) return root;
  await mkdir(CACHE, { recursive: true });
  const scratch = await mkdtemp(join(CACHE, "partial-"));
  try {
    const unpacked = join(scratch, "root");
    for (const archive of await download(scratch, packages)) await run("dpkg", ["--extract", archive, unpacked]);
    await rename(unpacked, root);
  } catch (cause) {
    // Another test file may have finished the same work first.
    if (!existsSync(root)) throw new Error(`could not get ${packages.join(", ")} with apt-get and dpkg`, { cause });
  } finally {
    await rm(scratch, { recursive: true, force: true });
  }
  return root;
}
