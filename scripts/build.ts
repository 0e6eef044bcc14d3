import { execFileSync } from "node:child_process";
import { rmSync } from "node:fs";
import { build, type Plugin } from "esbuild";
import { AWS_SDK, buildProgram, chunkOf } from "./program.js";

/** The library loads the program's copy. aws-entry.js says why. */
const builtInAwsSdk: Plugin = {
  name: "built-in AWS SDK",
  setup: (builder) =>
    builder.onResolve({ filter: RegExp(`^${AWS_SDK}$`) }, () => ({
      path: `../bin/${chunkOf(AWS_SDK)}`,
      external: true,
    })),
};

rmSync("dist", { recursive: true, force: true });
await buildProgram("dist/bin");
await build({
  entryPoints: ["src/index.ts"],
  outfile: "dist/lib/index.js",
  bundle: true,
  platform: "node",
  target: "node20",
  format: "esm",
  packages: "external",
  plugins: [builtInAwsSdk],
  logLevel: "warning",
});
if (!process.argv.includes("--no-types")) {
  execFileSync(process.execPath, ["node_modules/typescript/bin/tsc", "--project", "tsconfig.types.json"], {
    stdio: "inherit",
  });
}
