import { expect, it } from "vitest";
import { play, shorten, type Tally } from "./play.js";
import { sequenceFor } from "./sequences.js";
import type { SetUp } from "./world.js";

const SEQUENCES = Number(process.env.MODEL_SEQUENCES ?? 8);
const SEED = Number(process.env.SEED ?? 1);
const SHORTEN = Boolean(process.env.MODEL_SHORTEN);

const SET_UPS: SetUp[] = [
  { store: "shared", remote: "folder" },
  { store: "private", remote: "HTTP" },
  { store: "private", remote: "folder" },
  { store: "shared", remote: "HTTP" },
];

const tally: Tally = {};
const runs = Array.from({ length: SEQUENCES }, (_, i) => SEED + i).map((seed) => ({
  seed,
  ...SET_UPS.at(seed % SET_UPS.length),
}));

it.each(runs)(
  "loses nothing with seed $seed, store $store, remote $remote",
  { timeout: SHORTEN ? 3_600_000 : 180_000 },
  async ({ seed, ...setUp }) => {
    const failure = await play(setUp, sequenceFor(seed), tally);
    if (!failure) return;
    const { problem, transcript } = SHORTEN ? await shorten(setUp, failure) : failure;
    const again = `SEED=${seed} MODEL_SEQUENCES=1 MODEL_SHORTEN=1 npx vitest run --project main test/model/losses`;
    expect.fail([problem, "", ...transcript, "", `To repeat and shorten it: ${again}`].join("\n"));
  },
);

// A command may refuse, so without this a program that refused everything would pass.
it.skipIf(SEQUENCES < 8)("has run each command, and reached the states that matter", () => {
  if (process.env.MODEL_SEQUENCES) console.table(tally);
  expect(Object.keys(tally)).toEqual(
    expect.arrayContaining([
      ...["prune", "evict", "pull", "migrate import", "migrate export", "migrate undo"],
      ...["a stopped rebase", "a stopped merge", "an object set aside", "an object on the remote"],
    ]),
  );
});
