import { readFileSync } from "node:fs";
import { Script } from "node:vm";

type Require = (id: string) => unknown;

export function compileChunk(filename: string, cachedData?: Buffer): Script {
  return new Script(`(function(module,exports,require,__dirname){${readFileSync(filename, "latin1")}\n})`, {
    filename,
    cachedData,
  });
}

/**
 * A `require` that runs the chunks in `folder` from the bytecode that the build saved beside them. V8 compiles the
 * source instead if it is another version.
 */
export function chunkLoader(folder: string, fallback: Require): Require {
  const modules = new Map<string, { exports: unknown }>();
  const load: Require = (id) => {
    if (!id.startsWith("./")) return fallback(id);
    let module = modules.get(id);
    if (!module) {
      module = { exports: {} };
      modules.set(id, module);
      const filename = folder + id.slice(1);
      const script = compileChunk(filename, readFileSync(`${filename}.cache`));
      script.runInThisContext()(module, module.exports, load, folder);
    }
    return module.exports;
  };
  return load;
}
