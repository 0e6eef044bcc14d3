import { readFileSync, writeFileSync } from "node:fs";
import { resolve } from "node:path";
import { type PluginBuilder, slimUndici } from "../slim-undici.js";
import { copyIgnoringVariables } from "./ignore-variables.js";

// Runs on Bun, whose bundler takes plugins only from a script. compile.ts starts it.

export interface BuildRequest {
  readonly target: string;
  readonly runtime: string;
  readonly outfile: string;
  /** Receives the paths of the bundled source files, as JSON. */
  readonly inputsFile: string;
}

declare const Bun: { build(options: object): Promise<{ metafile: { inputs: object } }> };

const BYTE_PATHS = JSON.stringify(resolve("src/platform/byte-paths.ts"));

/** Rewriting the imports leaves no way to reach Bun's own `node:path` by mistake. */
const bytePaths = {
  name: "byte paths",
  setup: (builder: PluginBuilder): void =>
    builder.onLoad({ filter: /\.ts$/ }, ({ path }) => ({
      contents: readFileSync(path, "utf8").replaceAll('from "node:path"', `from ${BYTE_PATHS}`),
      loader: "ts",
    })),
};

const request: BuildRequest = JSON.parse(process.argv[2] ?? "");
const runtime = `${request.outfile}.runtime`;
copyIgnoringVariables(request.runtime, runtime);
const { metafile } = await Bun.build({
  entrypoints: ["git-lfs", "download-thread", "index-thread", "write-thread"].map(
    (name) => `cmd/executable/${name}.ts`,
  ),
  format: "esm",
  // Each command loads only the chunks that it runs, and parses none of them.
  splitting: true,
  minChunkSize: 100_000,
  bytecode: true,
  minify: { whitespace: true, syntax: true },
  metafile: true,
  plugins: [bytePaths, slimUndici],
  compile: {
    target: request.target,
    executablePath: runtime,
    outfile: request.outfile,
    // See src/platform/long-runs.ts.
    jitPolicy: 8,
    // The current folder is somebody's repository, which must not configure the runtime.
    autoloadDotenv: false,
    autoloadBunfig: false,
    autoloadTsconfig: false,
    autoloadPackageJson: false,
  },
});
writeFileSync(request.inputsFile, JSON.stringify(Object.keys(metafile.inputs)));
