import fc from "fast-check";
import { expect, it } from "vitest";
import { buildHistory, histories } from "../support/histories.js";
import { Sandbox } from "../support/sandbox.js";
import { clientFolders, using } from "./support/clients.js";

const RUNS = [
  [
    ["import", "--include=*.bin"],
    ["export", "--include=d/**"],
  ],
  [["import", "--include=*.bin,with space.*", "--exclude=d/a.bin"]],
  [["import"]],
  [["import", "--above=1kb"]],
];

/** A line for each file of each commit: whether it is a pointer, its branch, its path, and its attributes. */
const FILES = `export LC_ALL=C GIT_INDEX_FILE=$PWD/scratch-index
for branch in $(git for-each-ref --format='%(refname)' refs/heads); do
  git read-tree $branch
  git ls-files -sz | while read -rd '' mode id _ path; do
    [[ $mode == 100* && $path != .gitattributes && $(git cat-file -s $id) != 0 ]] || continue
    [[ $(git cat-file blob $id) == 'version https://git-lfs'* ]] && kind=pointer || kind=plain
    echo $kind $branch $(git check-attr --cached text diff filter -- "$path")
  done
done`;

// An exported file may keep the `-text` of its import, which converts nothing.
const filesOf = async (bare) =>
  (await bare.sh(FILES)).replaceAll("text: unset", "text: unspecified").split("\n").filter(Boolean);

/** Each pointer has a pattern, and each other file has attributes that it had before any migration. */
const isSound = (files: string[], original: string[]) =>
  files.every((line) => (line.startsWith("pointer") ? line.endsWith("filter: lfs") : original.includes(line)));

it("gives the same ids as Debian's git-lfs wherever its result is sound", { timeout: 600_000 }, async () => {
  const programs = await clientFolders();
  const numRuns = Number(process.env.ROUNDS ?? 10);
  let identical = 0;
  await fc.assert(
    fc.asyncProperty(histories, fc.constantFrom(...RUNS), async (commits, steps) => {
      const build = (client: string) => buildHistory(using(programs[client], new Sandbox()), "bare.git", commits);
      const [ours, theirs, untouched] = await Promise.all(["ours", "debian", "ours"].map(build));
      for (const step of steps) {
        const before = await ours.git("for-each-ref");
        await Promise.all([ours, theirs].map((bare) => bare.lfs("migrate", ...step, "--everything")));
        const after = await ours.git("for-each-ref");
        if (after === (await theirs.git("for-each-ref"))) {
          identical++;
          continue;
        }
        const [ourFiles, theirFiles, original] = await Promise.all([ours, theirs, untouched].map(filesOf));
        // The Go client also rewrites every commit for an export that converts nothing.
        const exportedNothing = step[0] === "export" && after === before;
        if (!exportedNothing)
          expect([isSound(ourFiles, original), isSound(theirFiles, original)]).toEqual([true, false]);
        return;
      }
    }),
    { numRuns, endOnFailure: true },
  );
  expect(identical).toBeGreaterThan(numRuns / 2);
});
