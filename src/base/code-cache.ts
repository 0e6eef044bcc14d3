import { readFileSync } from "node:fs";
import { Script } from "node:vm";

type Require = (id: string) => unknown;

/** Bundles that are loaded only by the commands that need them, under the name by which the main bundle asks. */
const SEPARATE_BUNDLES = ["undici"];

export function compileBundle(folder: string, name: string, cachedData?: Buffer): Script {
  const filename = `${folder}/${name}.cjs`;
  return new Script(`(function(module,exports,require,__dirname){${readFileSync(filename, "latin1")}\n})`, {
    filename,
    cachedData,
  });
}

export function runBundle(script: Script, folder: string, require: Require): unknown {
  const loaded = new Map<string, unknown>();
  const requireOrLoad = (id: string): unknown => {
    if (!SEPARATE_BUNDLES.includes(id)) return require(id);
    if (!loaded.has(id)) loaded.set(id, loadBundle(folder, id, require));
    return loaded.get(id);
  };
  const module = { exports: {} };
  script.runInThisContext()(module, module.exports, requireOrLoad, folder);
  return module.exports;
}

/** Runs a bundle from the bytecode that the build saved. V8 compiles the source instead if it is another version. */
export function loadBundle(folder: string, name: string, require: Require, cache: string = name): unknown {
  return runBundle(compileBundle(folder, name, readFileSync(`${folder}/${cache}.cache`)), folder, require);
}
