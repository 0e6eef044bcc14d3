import { expect, it } from "vitest";
import { violations } from "../../scripts/layers.js";

const check = (files) => violations(new Map(Object.entries(files)));

it("allows imports downwards, within a feature and through a feature's index", () => {
  expect(
    check({
      "index.ts": 'export { a } from "./features/push/index.js";',
      "features/push/index.ts": 'export { a } from "./push.js";',
      "features/push/push.ts": 'import "../locks/index.js"; import "../../git/git.js"; // not process.platform',
      "platform/system.ts": 'import "node:os"; process.platform;',
    }),
  ).toEqual([]);
});

it.each([
  'import { a } from "../store/a.js";',
  'import type { A } from "../store/a.js";',
  'export * from "../store/a.js";',
  'const load = () => import("../store/a.js");',
  'type A = import("../store/a.js").A;',
])("refuses an import upwards: %s", (text) => {
  expect(check({ "git/git.ts": text })).toEqual(["src/git/git.ts imports store/a.ts, which is in a higher layer"]);
});

it("refuses a folder that is not in the list", () => {
  expect(check({ "utils/a.ts": "" })).toEqual(["src/utils/a.ts is in no layer"]);
});

it.each([
  ["cli/a.ts", "../features/push/upload.js"],
  ["features/locks/a.ts", "../push/upload.js"],
])("keeps %s from going around a feature's index", (path, target) => {
  expect(check({ [path]: `import "${target}";` })).toEqual([
    `src/${path} imports features/push/upload.ts instead of features/push/index.ts`,
  ]);
});

it("refuses a circle of files", () => {
  expect(check({ "cli/a.ts": 'import("./b.js");', "cli/b.ts": 'import type { A } from "./a.js";' })).toEqual([
    "imports go in a circle: cli/a.ts -> cli/b.ts -> cli/a.ts",
  ]);
});

it("refuses a circle of features, even if their files form none", () => {
  expect(
    check({ "features/push/a.ts": 'import "../locks/index.js";', "features/locks/b.ts": 'import "../push/index.js";' }),
  ).toEqual(["imports go in a circle: features/push -> features/locks -> features/push"]);
});

it.each([
  ['if (process.platform === "win32");', "process.platform"],
  ["process.versions.bun;", "process.versions"],
  ['typeof Bun === "object";', "Bun"],
  ["import.meta.dirname;", "import.meta"],
  ['import { tmpdir } from "node:os";', "node:os"],
  ['process.getBuiltinModule("node:tty");', "node:tty"],
  ['read("/proc/self/stat");', "/proc/self/stat"],
])("leaves questions about the system to src/platform: %s", (text, used) => {
  expect(check({ "base/a.ts": text })).toEqual([`src/base/a.ts uses ${used}, which belongs in src/platform`]);
});
