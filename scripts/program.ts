import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { isBuiltin } from "node:module";
import { dirname, join, resolve } from "node:path";
import { setFlagsFromString } from "node:v8";
import { type BuildOptions, build, type Metafile, transform } from "esbuild";
import { type Plugin, rollup } from "rollup";
import { compileChunk } from "../src/platform/code-cache.js";
import { slimUndici } from "./slim-undici.js";

// The program, cut into chunks so that each command loads only what it runs.

const COMMON_JS: BuildOptions = {
  bundle: true,
  platform: "node",
  target: "node20",
  format: "cjs",
  minifyWhitespace: true,
  legalComments: "none",
  logLevel: "warning",
  supported: { "dynamic-import": false },
};

/** Git starts the filter for nearly every command, so all that cleaning a file needs is in the first chunk. */
const FIRST_CHUNK = ["src/cli/main.ts", "src/cli/open.ts", "src/cli/commands/filter-process.ts"].map((path) =>
  resolve(path),
);

export const AWS_SDK = "@aws-sdk/credential-providers";

const PACKAGE_ENTRIES: Readonly<Record<string, string>> = {
  [AWS_SDK]: "./scripts/aws-entry.js",
  "undici/lib/dispatcher/pool.js": "./scripts/undici-entry.cjs",
};

export const chunkOf = (packageName: string): string => `package-${packageName.replace(/\W/g, "-")}.cjs`;

function typescript(packages: Set<string>): Plugin {
  return {
    name: "typescript",
    resolveId(id, importer) {
      if (!importer) return resolve(id);
      if (id.startsWith(".")) return resolve(dirname(importer), id.replace(/\.js$/, ".ts"));
      if (!isBuiltin(id)) packages.add(id);
      return false;
    },
    transform: async (code) => (await transform(code, { loader: "ts", target: "node20" })).code,
    resolveImportMeta: (property) => (property === "dirname" ? "__dirname" : null),
    renderChunk: async (code) => (await transform(code, { minifyWhitespace: true })).code,
  };
}

/** Returns the packages that the source imports. */
async function writeOwnChunks(folder: string): Promise<Set<string>> {
  const packages = new Set<string>();
  const bundle = await rollup({
    input: { main: "src/cli/main.ts", "downloads-for-filter": "src/transfer/on-demand/download-thread.ts" },
    plugins: [typescript(packages)],
    preserveEntrySignatures: "allow-extension",
    treeshake: { moduleSideEffects: false },
  });
  await bundle.write({
    dir: folder,
    format: "cjs",
    entryFileNames: "[name].cjs",
    chunkFileNames: "[name].cjs",
    manualChunks: (id) => (FIRST_CHUNK.includes(id) ? "main" : undefined),
    paths: (id) => (isBuiltin(id) ? id : `./${chunkOf(id)}`),
    // A CommonJS package is its own default export, as it is to Node.
    interop: (id) => (id && isBuiltin(id) ? "esModule" : "auto"),
    hoistTransitiveImports: false,
    // Everything stays synchronous: `import()` would start Node's loader for ES modules.
    dynamicImportInCjs: false,
  });
  return packages;
}

async function writePackageChunk(folder: string, name: string): Promise<Metafile> {
  const entry = PACKAGE_ENTRIES[name];
  const input = entry
    ? { entryPoints: [entry] }
    : { stdin: { contents: `module.exports = require("${name}");`, resolveDir: "." } };
  const outfile = join(folder, chunkOf(name));
  return (await build({ ...COMMON_JS, ...input, outfile, metafile: true, plugins: [slimUndici] })).metafile;
}

/** Compiles every function now, rather than on its first call in each run. */
function writeCodeCache(filename: string): void {
  setFlagsFromString("--no-lazy");
  const script = compileChunk(filename);
  // V8 accepts a cache only under the flags that it was saved with.
  setFlagsFromString("--lazy");
  writeFileSync(`${filename}.cache`, script.createCachedData());
}

function licences(metafiles: readonly Metafile[]): string {
  const inputs = metafiles.flatMap((metafile) => Object.keys(metafile.inputs));
  const folders = new Set(inputs.flatMap((input) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(input)?.[0] ?? []));
  const notices = [...folders].sort().map((folder) => {
    const file = readdirSync(folder).find((name) => /^licen[sc]e/i.test(name));
    const { name, license } = JSON.parse(readFileSync(join(folder, "package.json"), "utf8"));
    return `${name} (${license})\n\n${file ? readFileSync(join(folder, file), "utf8") : ""}`;
  });
  return notices.join(`\n${"-".repeat(80)}\n`);
}

async function writeEntryPoints(folder: string): Promise<void> {
  const threads = ["cmd/download-thread.ts", "cmd/index-thread.ts", "cmd/write-thread.ts"];
  await build({ ...COMMON_JS, entryPoints: threads, outdir: folder, outExtension: { ".js": ".cjs" } });
  // A Node that is too old has to parse this one, to say so.
  await build({ ...COMMON_JS, entryPoints: ["cmd/git-lfs.ts"], outfile: join(folder, "git-lfs"), target: "node8" });
  // Without an extension, a file is of its package's type.
  writeFileSync(join(folder, "package.json"), '{ "type": "commonjs" }\n');
}

export async function buildProgram(folder: string): Promise<void> {
  const packages = await writeOwnChunks(folder);
  const metafiles = await Promise.all([...packages].map((name) => writePackageChunk(folder, name)));
  for (const name of readdirSync(folder)) writeCodeCache(join(folder, name));
  writeFileSync(join(folder, "LICENSES.txt"), licences(metafiles));
  await writeEntryPoints(folder);
}
