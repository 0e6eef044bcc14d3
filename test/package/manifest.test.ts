import { readdirSync, readFileSync } from "node:fs";
import { isBuiltin } from "node:module";
import { expect, it } from "vitest";
import { VERSION } from "../../src/platform/this-program.js";

const read = (path: string) => readFileSync(new URL(`../../${path}`, import.meta.url), "utf8");
const manifest = JSON.parse(read("package.json"));

it("reports the version that package.json has", () => {
  expect(VERSION).toBe(manifest.version);
});

it("depends on exactly the packages that the library or the program imports", () => {
  const imports = read(manifest.main).matchAll(/(?:^import .*?|^\} from |\bimport\()"((?:@[^/"]+\/)?[^/"]+)[^"]*"/gm);
  const packages = [...imports].map(([, name]) => name).filter((name) => !isBuiltin(name) && name !== "..");
  // Only the program draws a progress bar.
  expect(new Set([...packages, "cli-progress"])).toEqual(new Set(Object.keys(manifest.dependencies)));
});

it("lists every page of the manual, for npm to link", () => {
  const pages = readdirSync(new URL("../../man", import.meta.url)).map((name) => `man/${name}`);
  expect(manifest.man, "run `npm run man`").toEqual(pages.sort());
});

it("ties the lockfile to no registry", () => {
  expect(read("package-lock.json")).not.toContain('"resolved"');
});
