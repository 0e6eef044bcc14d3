import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { buildSync } from "esbuild";
import { dataPackets, FLUSH, textPackets } from "../src/formats/pkt-line.js";

const DRIVER = `
  import { writeFileSync } from "node:fs";
  import { compileBundle, runBundle } from "./src/base/code-cache.js";
  const folder = process.argv[2];
  const script = compileBundle(folder, "main");
  runBundle(script, folder, require).main(["filter-process"]).then(() => writeFileSync(folder + "/filter.cache", script.createCachedData()));`;

/**
 * Saves the bytecode of just the functions that cleaning a file runs. Git starts the filter for nearly every command,
 * and the cache of the whole program takes several times as long to read.
 */
export function writeFilterCache(folder: string): void {
  const home = mkdtempSync(join(tmpdir(), "lfs-build-"));
  const options = { cwd: home, env: { PATH: process.env.PATH, HOME: home, GIT_CONFIG_NOSYSTEM: "1" } };
  const lists = [["git-filter-client", "version=2"], ["capability=clean"], ["command=clean", "pathname=file"]];
  const input = Buffer.concat([
    ...lists.flatMap((list) => [textPackets(list), FLUSH]),
    dataPackets(Buffer.from("content")),
    FLUSH,
  ]);
  try {
    buildSync({
      stdin: { contents: DRIVER, resolveDir: "." },
      bundle: true,
      platform: "node",
      outfile: join(home, "driver.cjs"),
    });
    execFileSync("git", ["init", "--quiet"], options);
    execFileSync(process.execPath, ["driver.cjs", resolve(folder)], { ...options, input });
  } finally {
    rmSync(home, { recursive: true, force: true });
  }
}
