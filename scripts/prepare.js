// Plain JavaScript, because a global install from a Git URL runs this without the development dependencies.
import { execFileSync } from "node:child_process";
import { existsSync } from "node:fs";

// Standard output belongs to the npm that called, whose `pack` prints the tarball's name there.
const node = (...args) => execFileSync(process.execPath, args, { stdio: ["ignore", process.stderr, process.stderr] });

if (!["esbuild", "rollup", "tsx", "typescript"].every((tool) => existsSync(`node_modules/${tool}`))) {
  // npm is started as the script that it is, since on Windows its command is a batch file. The caller's --global and
  // --prefix arrive through the environment, and have to be overruled.
  const here = ["--global=false", "--location=project", "--prefix=."];
  node(process.env.npm_execpath, "ci", ...here, "--include=dev", "--ignore-scripts", "--no-audit");
}
node("--import=tsx", "scripts/build.ts");
