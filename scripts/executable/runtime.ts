import { spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import { chmodSync, existsSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, renameSync, rmSync } from "node:fs";
import { join, resolve } from "node:path";
import { extract } from "tar";
import { BuildError } from "./script.js";
import { BUN_VERSION, programName, type Target } from "./targets.js";

// Bun is no dependency of the package, so that only those who build the executable download it.

const CACHE = resolve(".cache/bun", BUN_VERSION);

/** Goes through npm, which knows the user's registry, proxy and certificates. Returns the tarball's path. */
function download(spec: string, folder: string): string {
  // On Windows `npm` is a batch file, which only a shell can start.
  const npm = process.env.npm_execpath;
  if (!npm) throw new BuildError("Start this with `npm run executable`, since it downloads through npm.");
  console.log(`Downloading ${spec}`);
  const args = [npm, "pack", spec, "--pack-destination", folder, "--loglevel=error"];
  const { status } = spawnSync(process.execPath, args, { stdio: ["ignore", "ignore", "inherit"] });
  const [tarball] = readdirSync(folder);
  if (status !== 0 || !tarball) throw new BuildError(`npm could not download ${spec}.`);
  return join(folder, tarball);
}

/** The path of Bun for `target`. Nothing enters the cache unless it has the pinned hash. */
export function runtimeFor(target: Target): string {
  const name = programName(target, "bun");
  const cached = join(CACHE, programName(target, target.bun));
  if (existsSync(cached)) return cached;

  mkdirSync(CACHE, { recursive: true });
  const folder = mkdtempSync(join(CACHE, "download-"));
  try {
    const spec = `@oven/${target.bun}@${BUN_VERSION}`;
    const file = download(spec, folder);
    const integrity = `sha512-${createHash("sha512").update(readFileSync(file)).digest("base64")}`;
    if (integrity !== target.integrity)
      throw new BuildError(
        `The download of ${spec} has the hash ${integrity}, but scripts/executable/targets.ts expects ${target.integrity}. It was not used. Check which registry npm uses.`,
      );
    extract({ file, cwd: folder, strip: 2, sync: true }, [`package/bin/${name}`]);
    chmodSync(join(folder, name), 0o755);
    renameSync(join(folder, name), cached);
    return cached;
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
