import { readFileSync } from "node:fs";

// undici's pool loads all of node:http and node:http2, which takes as long as a small push's requests do. It needs
// two names of the first, and the second only on an HTTP/2 connection. Both builds bundle it with these stand-ins.

/** What esbuild's plugins and Bun's have in common. */
export interface PluginBuilder {
  onLoad(
    options: { filter: RegExp },
    load: (file: { path: string }) => { contents: string; loader: "js" | "ts" },
  ): void;
}

const CHANGES: ReadonlyArray<readonly [file: RegExp, from: string, to: string]> = [
  // Only to tell whether a request's body is one, which ours never is.
  [/undici.lib.core.util\.js$/, "require('node:http')", "{ IncomingMessage: class {} }"],
  // The default of an option that we always give.
  [/undici.lib.dispatcher.client\.js$/, "require('node:http')", "{ maxHeaderSize: 16384 }"],
  [/undici.lib.dispatcher.client\.js$/, "require('./client-h2.js')", "(...args) => require('./client-h2.js')(...args)"],
];

export const slimUndici = {
  name: "slim undici",
  setup(builder: PluginBuilder): void {
    builder.onLoad({ filter: /undici.lib.(core.util|dispatcher.client)\.js$/ }, ({ path }) => {
      let contents = readFileSync(path, "utf8");
      for (const [, from, to] of CHANGES.filter(([file]) => file.test(path))) {
        if (!contents.includes(from)) throw new Error(`${path} no longer has ${from}. Update scripts/slim-undici.ts.`);
        contents = contents.replace(from, to);
      }
      return { contents, loader: "js" };
    });
  },
};
