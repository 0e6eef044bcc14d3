import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setFlagsFromString } from "node:v8";
import { type BuildOptions, build, type Metafile } from "esbuild";
import { compileBundle } from "../src/base/code-cache.js";

import { writeFilterCache } from "./warm-filter.js";

const BIN = "dist/bin";

const common: BuildOptions = { bundle: true, platform: "node", target: "node20", logLevel: "warning" };
const program: BuildOptions = {
  ...common,
  format: "cjs",
  metafile: true,
  minifyWhitespace: true,
  legalComments: "none",
  // Everything stays synchronous: `import()` would start Node's loader for ES modules.
  supported: { "dynamic-import": false },
  define: { "import.meta.dirname": "__dirname" },
};

/** Only the parts of undici that are used. The whole of it takes twice as long to load. */
const UNDICI_ENTRY = 'exports.Pool = require("undici/lib/dispatcher/pool.js");';

/** Compiles every function now, rather than on its first call in each run. */
function writeCodeCache(name: string): void {
  setFlagsFromString("--no-lazy");
  const script = compileBundle(BIN, name);
  // V8 accepts a cache only under the flags that it was saved with.
  setFlagsFromString("--lazy");
  writeFileSync(join(BIN, `${name}.cache`), script.createCachedData());
}

function writeLicences(metafiles: ReadonlyArray<Metafile | undefined>): void {
  const inputs = metafiles.flatMap((metafile) => Object.keys(metafile?.inputs ?? {}));
  const folders = new Set(inputs.flatMap((input) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(input)?.[0] ?? []));
  const notices = [...folders].sort().map((folder) => {
    const file = readdirSync(folder).find((name) => /^licen[sc]e/i.test(name));
    const { name, license } = JSON.parse(readFileSync(join(folder, "package.json"), "utf8"));
    return `${name} (${license})\n\n${file ? readFileSync(join(folder, file), "utf8") : ""}`;
  });
  writeFileSync(join(BIN, "LICENSES.txt"), notices.join(`\n${"-".repeat(80)}\n`));
}

rmSync("dist", { recursive: true, force: true });
const results = await Promise.all([
  build({ ...program, entryPoints: ["cmd/start.ts"], outfile: join(BIN, "start.cjs") }),
  build({ ...program, entryPoints: ["src/cli/main.ts"], outfile: join(BIN, "main.cjs"), external: ["undici"] }),
  build({ ...program, stdin: { contents: UNDICI_ENTRY, resolveDir: "." }, outfile: join(BIN, "undici.cjs") }),
  build({
    ...common,
    entryPoints: ["src/index.ts"],
    outfile: "dist/lib/index.js",
    format: "esm",
    packages: "external",
  }),
]);
writeCodeCache("main");
writeCodeCache("undici");
writeFilterCache(BIN);
writeLicences(results.map(({ metafile }) => metafile));
if (!process.argv.includes("--no-types")) {
  execFileSync(process.execPath, ["node_modules/typescript/bin/tsc", "--project", "tsconfig.types.json"], {
    stdio: "inherit",
  });
}
