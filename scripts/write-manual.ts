import { mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { manualPages } from "../src/cli/manual.js";
import { loadAllCommands } from "../src/cli/registry.js";

const FOLDER = join(import.meta.dirname, "../man");
const MANIFEST = join(import.meta.dirname, "../package.json");

const pages = manualPages(await loadAllCommands());
rmSync(FOLDER, { recursive: true, force: true });
mkdirSync(FOLDER);
for (const [name, text] of pages) writeFileSync(join(FOLDER, name), text);

// npm links only the pages that are listed one by one, and Git turns `git lfs --help` into `man git-lfs`.
const man = [...pages].map(([name]) => `man/${name}`).sort();
writeFileSync(MANIFEST, `${JSON.stringify({ ...JSON.parse(readFileSync(MANIFEST, "utf8")), man }, null, 2)}\n`);
