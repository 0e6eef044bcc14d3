import { expect, it } from "vitest";
import { play } from "./play.js";
import { discarding, edit, git, type Step } from "./steps.js";

// The model is worth something only if it notices a loss.

const problemAfter = async (...steps: Step[]) => {
  const moves = steps.map((step) => ({ place: "work" as const, step }));
  return (await play({ store: "private", remote: "folder" }, moves))?.problem;
};

it("notices the loss of an object that only an unreachable pointer names", async () => {
  const deleteStore: Step = ({ folder }) => folder.remove(".git/lfs/objects");
  expect(await problemAfter(edit("a.bin"), git("add a.bin"), discarding("reset --hard"), deleteStore)).toMatch(
    'Lost "version 004 of a.bin": Git has its pointer',
  );
});

it("notices an overwritten edit, unless the user discarded it", async () => {
  const overwrite: Step = ({ folder }) => folder.write("c.dat", "");
  expect(await problemAfter(edit("c.dat"), discarding("reset --hard"), edit("c.dat"), overwrite)).toMatch(
    'Lost "version 005 of c.dat": it was in work/c.dat',
  );
});

it("notices a copy that smudging cannot get", async () => {
  const cutOff = git("lfs evict a.bin", "remote remove origin");
  expect(await problemAfter(cutOff)).toMatch('Smudging does not bring back "version 001 of a.bin"');
});
