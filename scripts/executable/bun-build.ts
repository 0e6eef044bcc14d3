import { readFileSync, writeFileSync } from "node:fs";
import { resolve } from "node:path";

// Runs on Bun, whose bundler takes plugins only from a script. compile.ts starts it.

export interface BuildRequest {
  readonly target: string;
  readonly runtime: string;
  readonly outfile: string;
  /** Receives the paths of the bundled source files, as JSON. */
  readonly inputsFile: string;
}

interface PluginBuilder {
  onLoad(options: { filter: RegExp }, load: (file: { path: string }) => { contents: string; loader: "ts" }): void;
}

declare const Bun: { build(options: object): Promise<{ metafile: { inputs: object } }> };

const UNDICI_POOL = JSON.stringify(resolve("scripts/executable/undici-pool.js"));

/** Bun takes the name `undici` for a stand-in whose pool does nothing, and asks no plugin. So the import is rewritten. */
const realUndici = {
  name: "undici",
  setup: (builder: PluginBuilder): void =>
    builder.onLoad({ filter: /\.ts$/ }, ({ path }) => ({
      contents: readFileSync(path, "utf8").replaceAll('import("undici")', `import(${UNDICI_POOL})`),
      loader: "ts",
    })),
};

const request: BuildRequest = JSON.parse(process.argv[2] ?? "");
const { metafile } = await Bun.build({
  entrypoints: ["cmd/executable/git-lfs.ts", "cmd/executable/download-thread.ts"],
  format: "esm",
  // Each command loads only the chunks that it runs, and parses none of them.
  splitting: true,
  bytecode: true,
  minify: { whitespace: true, syntax: true },
  metafile: true,
  plugins: [realUndici],
  compile: {
    target: request.target,
    executablePath: request.runtime,
    outfile: request.outfile,
    // The current folder is somebody's repository, which must not configure the runtime.
    autoloadDotenv: false,
    autoloadBunfig: false,
    autoloadTsconfig: false,
    autoloadPackageJson: false,
  },
});
writeFileSync(request.inputsFile, JSON.stringify(Object.keys(metafile.inputs)));
