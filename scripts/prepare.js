// Plain JavaScript, because a global install from a Git URL runs this without the development dependencies.
import { execFileSync } from "node:child_process";
import { existsSync } from "node:fs";

// Standard output belongs to the npm that called, whose `pack` prints the tarball's name there.
const npm = (...args) => execFileSync("npm", args, { stdio: ["ignore", process.stderr, process.stderr] });

if (!["esbuild", "rollup", "tsx", "typescript"].every((tool) => existsSync(`node_modules/${tool}`))) {
  // The caller's --global and --prefix arrive through the environment, and have to be overruled.
  npm("ci", "--global=false", "--location=project", "--prefix=.", "--include=dev", "--ignore-scripts", "--no-audit");
}
npm("run", "--global=false", "--location=project", "--prefix=.", "--silent", "build");
