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

it("gives the same ids as Debian's git-lfs to random histories", { timeout: 600_000 }, async () => {
  const programs = await clientFolders();
  await fc.assert(
    fc.asyncProperty(histories, fc.constantFrom(...RUNS), async (commits, steps) => {
      const migrate = async (client: string) => {
        const bare = await buildHistory(using(programs[client], new Sandbox()), "bare.git", commits);
        for (const step of steps) await bare.lfs("migrate", ...step, "--everything");
        return bare.git("for-each-ref");
      };
      const [ours, theirs] = await Promise.all([migrate("ours"), migrate("debian")]);
      expect(ours).toBe(theirs);
    }),
    { numRuns: Number(process.env.ROUNDS ?? 20) },
  );
});
