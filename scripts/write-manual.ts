import { mkdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { manualPages } from "./manual.js";

const FOLDER = join(import.meta.dirname, "../man");

const pages = await manualPages();
rmSync(FOLDER, { recursive: true, force: true });
mkdirSync(FOLDER);
for (const [name, text] of pages) writeFileSync(join(FOLDER, name), text);
