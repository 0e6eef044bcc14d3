import fc from "fast-check";
import { expect, it } from "vitest";
import { migrateExport, migrateImport, migrateUndo, openRepository } from "../../../src/index.js";
import { buildHistory, histories } from "../../support/histories.js";
import { Sandbox } from "../../support/sandbox.js";

const EVERY_FILE = `for ref in $(git for-each-ref --format='%(refname)'); do
  echo $ref $(git rev-list --count $ref); git ls-tree -r $ref | grep -v .gitattributes || true
done`;

it("restores every file of every commit by import then export, and every ref by undoing both", {
  timeout: 600_000,
}, async () => {
  let converted = 0;
  await fc.assert(
    fc.asyncProperty(histories, fc.boolean(), async (commits, sha256) => {
      const box = new Sandbox();
      const bare = await buildHistory(box, "bare.git", commits, ...(sha256 ? ["--object-format=sha256"] : []));
      const repository = await openRepository(bare.dir, { env: box.env });
      const [files, refs] = [await bare.sh(EVERY_FILE), await bare.git("for-each-ref")];
      const choice = { everything: true, include: ["*.bin"] };

      converted += (await migrateImport(repository, choice)).files;
      expect(await bare.sh("git grep -lE '^[0-9]{2000}$' $(git rev-list --all) -- '*.bin' || true")).toBe("");
      const exported = await migrateExport(repository, choice);
      expect(await bare.sh(EVERY_FILE)).toBe(files);
      await bare.git("fsck", "--strict");

      if (exported.moves.length > 0) await migrateUndo(repository);
      await migrateUndo(repository);
      expect(await bare.git("for-each-ref")).toBe(refs);
    }),
    { numRuns: Number(process.env.ROUNDS ?? 8) },
  );
  expect(converted).toBeGreaterThan(0);
});
