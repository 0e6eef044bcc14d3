import { homedir } from "node:os";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { compile } from "./compile.js";
import { manual, writeContents } from "./contents.js";
import { obstacles } from "./obstacles.js";
import { runScript, typedPath } from "./script.js";
import { isWindows, thisMachine } from "./targets.js";

// npm run install-executable [-- --prefix FOLDER]

function userPrefix(onWindows: boolean): string {
  if (!onWindows) return join(homedir(), ".local");
  return join(process.env.LOCALAPPDATA ?? join(homedir(), "AppData/Local"), "Programs/git-lfs-ts");
}

await runScript(() => {
  const { values } = parseArgs({ options: { prefix: { type: "string" } } });
  const target = thisMachine();
  const onWindows = isWindows(target);
  const prefix = values.prefix ? typedPath(values.prefix) : userPrefix(onWindows);
  const { path } = compile(target, join(prefix, "bin"));
  console.log(`Installed ${path}`);
  if (!onWindows) writeContents(join(prefix, "share"), manual());
  for (const obstacle of obstacles(path, onWindows, process.env)) console.warn(`\nwarning: ${obstacle}`);
  console.log("\nIf this account has not used Git LFS before, run: git lfs install");
});
