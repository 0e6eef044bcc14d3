import { rmSync, statSync } from "node:fs";
import { basename, join } from "node:path";
import { parseArgs } from "node:util";
import { writeArchive, writeChecksums } from "./archive.js";
import { compile } from "./compile.js";
import { archiveContents, manual, writeContents } from "./contents.js";
import { BuildError, runScript, typedPath } from "./script.js";
import { TARGETS, type Target, targetNamed, thisMachine } from "./targets.js";

// npm run executable [-- TARGET... | all | --runtime BUN]

const RELEASE = "release";

function report(path: string): void {
  console.log(`Wrote ${path} (${Math.round(statSync(path).size / 1e6)} MB)`);
}

async function buildArchive(target: Target): Promise<void> {
  const folder = join(RELEASE, target.name);
  rmSync(folder, { recursive: true, force: true });
  const { path, inputs } = compile(target, folder);
  report(path);
  const contents = await archiveContents(inputs);
  writeContents(folder, contents);
  report(await writeArchive(RELEASE, target, [basename(path), ...contents.keys()]));
}

await runScript(async () => {
  const { values, positionals } = parseArgs({ options: { runtime: { type: "string" } }, allowPositionals: true });
  if (positionals.length === 0) {
    report(compile(thisMachine(), RELEASE, values.runtime && typedPath(values.runtime)).path);
    writeContents(RELEASE, manual());
    return;
  }
  if (values.runtime) throw new BuildError("--runtime builds for this machine only, so name no target with it.");
  const targets = new Set(positionals.flatMap((name) => (name === "all" ? TARGETS : targetNamed(name))));
  for (const target of targets) await buildArchive(target);
  console.log(`Wrote ${writeChecksums(RELEASE)}`);
});
