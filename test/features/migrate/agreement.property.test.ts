import fc from "fast-check";
import { expect, it } from "vitest";
import { migrateExport, migrateImport, openRepository } from "../../../src/index.js";
import { Sandbox } from "../../support/sandbox.js";

const PATHS = [
  "a.png",
  "B.PNG",
  "c.txt",
  ".gitignore",
  "ui/d.png",
  "ui/e.png",
  "ui/f [1].txt",
  "ui/sub/g.png",
  "ui/sub/h",
];
const CONTENTS = ["", "# text\n", "\0binary\r\n", "# large\n".repeat(200)];
const PATTERNS = ["*", "*.png", "*.txt", "ui/**", "sub/*", "/a.png", "d.png"];
const ATTRIBUTES = ["filter=lfs diff=lfs merge=lfs -text", "filter=lfs -text", "!filter", "text=auto eol=lf", "binary"];

const patterns = (minLength: number) => fc.uniqueArray(fc.constantFrom(...PATTERNS), { minLength, maxLength: 2 });
const lines = fc.array(fc.tuple(fc.constantFrom(...PATTERNS), fc.constantFrom(...ATTRIBUTES)), { maxLength: 3 });
const commit = fc.record({
  files: fc.dictionary(fc.constantFrom(...PATHS), fc.constantFrom(...CONTENTS), { minKeys: 4 }),
  attributes: fc.dictionary(fc.constantFrom(".gitattributes", "ui/.gitattributes"), lines),
});
const migration = fc.oneof(
  fc.record({ mode: fc.constant("import"), include: patterns(0), exclude: patterns(0) }),
  fc.record({ mode: fc.constant("import"), above: fc.constant(1000) }),
  fc.record({ mode: fc.constant("export"), include: patterns(1), exclude: patterns(0) }),
);

/** Each commit's files as a checkout has them, and whatever Git would add differently. */
const EVERY_CHECKOUT = `git clone -q --no-checkout work copy; cd copy
for commit in $(git rev-list origin/main); do
  git read-tree --empty; git clean -qfdx; git checkout -qf $commit
  git ls-files -z | grep -zv .gitattributes | xargs -0 cksum
  git add --renormalize .; git status --porcelain
done
cd ..; rm -rf copy`;

it("leaves every commit clean and whole in a fresh clone", { timeout: 600_000 }, async () => {
  let converted = 0;
  const few = { minLength: 1, maxLength: 2 };
  await fc.assert(
    fc.asyncProperty(
      fc.array(commit, few),
      fc.array(migration, few),
      fc.boolean(),
      async (commits, steps, ignoreCase) => {
        const box = new Sandbox();
        await box.sh(`git config --global core.ignoreCase ${ignoreCase}; git init -q work`);
        const work = box.at("work");
        for (const { files, attributes } of commits) {
          for (const [path, content] of Object.entries(files)) work.write(path, content);
          for (const [path, rules] of Object.entries(attributes))
            work.write(path, rules.map((rule) => `${rule.join(" ")}\n`).join(""));
          await work.sh("git read-tree --empty; git add --all; git commit -q --allow-empty -m change");
        }
        const before = await box.sh(EVERY_CHECKOUT);
        expect(before).not.toMatch(/^M/m);

        const repository = await openRepository(work.dir, { env: box.env });
        for (const { mode, ...flags } of steps) {
          const migrate = mode === "import" ? migrateImport : migrateExport;
          converted += (await migrate(repository, { everything: true, ...flags })).files;
        }
        expect(await box.sh(EVERY_CHECKOUT)).toBe(before);
      },
    ),
    { numRuns: Number(process.env.ROUNDS ?? 4) },
  );
  expect(converted).toBeGreaterThan(0);
});
