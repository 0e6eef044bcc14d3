import { readdirSync, readFileSync } from "node:fs";
import { violations } from "./layers.js";

const paths = readdirSync("src", { recursive: true, encoding: "utf8" }).filter((path) => path.endsWith(".ts"));
const found = violations(
  new Map(paths.map((path) => [path.replaceAll("\\", "/"), readFileSync(`src/${path}`, "utf8")])),
);
for (const violation of found) console.error(violation);
process.exitCode = found.length > 0 ? 1 : 0;
